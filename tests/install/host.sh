#!/usr/bin/env bash
# Usage: host.sh RELEASE PACKAGE [EARLIER_PACKAGE]
# Boots a new Debian that has the packages, with the simulator behind an emulated USB adapter, and runs guest.sh in
# it. The machine has no network. Run it as root, through ./dev try-package.
set -euo pipefail
cd "$(dirname "$0")/../.."
work=$(mktemp -d /var/tmp/furnace-gateway-XXXXXX)
simulator=
trap '[[ -z $simulator ]] || kill "$simulator"; rm -rf --one-file-system "$work"' EXIT
chmod 755 "$work"
mkdir "$work/trial"
cp tests/install/{guest,upgrade}.sh "$work/trial/"
cp "$2" "$work/trial/package.deb"
[[ -z ${3:-} ]] || cp "$3" "$work/trial/earlier.deb"

# shellcheck disable=SC2016 # mmdebstrap gives its hooks the root as $1.
mmdebstrap --variant=minbase --skip=cleanup/apt \
    --include=linux-image-amd64,systemd-sysv,udev,dbus,mbpoll,mosquitto-clients,sqlite3,jq,procps \
    --customize-hook="copy-in $work/trial /" \
    --customize-hook='cd "$1" && for each in trial/*.deb; do chroot . apt-get install -y -d "/$each"; done' \
    --customize-hook='chroot "$1" apt-get install -y -d mosquitto systemd-timesyncd' \
    --customize-hook='chroot "$1" apt-get install -y -d chrony' \
    "$1" "$work/root" >"$work/log" 2>&1 || { cat "$work/log" && exit 1; }
mkfs.ext4 -q -d "$work/root" "$work/disk" 3G

printf 'set 1 W4001 173\nset 1 W4003 1\n' | build/furnace-gateway simulate --still --link "$work/line" &
simulator=$!
until [[ -e $work/line ]]; do sleep 0.1; done

# Emulated, so that it also works inside another virtual machine.
timeout 1800 qemu-system-x86_64 -accel tcg -m 1024 -nographic -no-reboot -nic none \
    -kernel "$work/root/vmlinuz" -initrd "$work/root/initrd.img" -drive "file=$work/disk,format=raw,if=virtio" \
    -device qemu-xhci -chardev "serial,id=line,path=$work/line" -device usb-serial,chardev=line,serial=A10K3XYZ \
    -append "root=/dev/vda rw console=ttyS0 quiet modprobe.blacklist=ftdi_sio systemd.run=/trial/guest.sh" </dev/null |
    tee "$work/log"
grep -q '^All is well' "$work/log"
