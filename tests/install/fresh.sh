#!/usr/bin/env bash
# Runs the README's two commands and ./dev package in a new Debian, as an ordinary user who may use sudo.
# Run it as root, through ./dev try-debian.
set -euo pipefail
cd "$(dirname "$0")/../.."
release=$1
root=$(mktemp -d /var/tmp/furnace-gateway-XXXXXX)
trap 'rm -rf --one-file-system "$root"' EXIT
chmod 755 "$root"
clone=/home/engineer/furnace-gateway

mmdebstrap --quiet --variant=minbase --include=sudo,git "${@:2}" "$release" "$root"
cp /etc/hosts "$root/etc/"
# The packages' own servers would take this machine's ports.
printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin "$root/usr/sbin/policy-rc.d"
echo 'engineer ALL=(ALL) NOPASSWD: ALL' >"$root/etc/sudoers.d/engineer"
chroot "$root" useradd --create-home engineer
mkdir "$root$clone"
git ls-files -z --cached --others --exclude-standard | xargs -0 cp --parents --preserve=mode -t "$root$clone"
chroot "$root" chown -R engineer: $clone

# The root is swapped, for the kernel allows no user namespace under a plain chroot, and the disk tests need one.
# Its mounts and its processes end with it.
# shellcheck disable=SC2016 # The inner shell expands them.
unshare --mount --pid --fork --kill-child bash -ec '
    mount --bind "$1" "$1" && cd "$1"
    mount -t proc proc proc && mount --rbind /dev dev && mount --rbind /sys sys
    pivot_root . mnt && cd / && umount --lazy /mnt
    /usr/sbin/runuser --login engineer --command "$2"' enter "$root" \
    "cd $clone && git init --quiet && ./dev demo --for 10s && ./dev test && ./dev package &&
    sudo apt-get install -y -qq --no-install-recommends ./build-package/*.deb && furnace-gateway demo --for 10s"
# For ./dev try-package.
rm -rf "build-$release" && mkdir "build-$release"
cp "$root$clone"/build-package/*.deb "build-$release/"
echo "All is well on $release."
