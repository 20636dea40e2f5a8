#!/usr/bin/env bash
# Follows the manual on a new machine, under the real systemd. host.sh runs it.
set -Eeuo pipefail
exec >/dev/console 2>&1
trap 'echo "FAILED at line $LINENO, from ${BASH_LINENO[*]}"; journalctl --no-pager -n 40 -u furnace-gateway' ERR
export DEBIAN_FRONTEND=noninteractive HOME=/root
config=/etc/furnace-gateway/gateway.yaml
manual=/usr/share/doc/furnace-gateway/docs

eventually() {
    for _ in {1..240}; do
        if "$@"; then return; fi
        sleep 0.5
    done
    return 1
}
says() { [[ $("${@:2}") == *"$1"* ]]; }
property() { systemctl show --value --property "$1" furnace-gateway; }
is_online() { says "2 of 2 devices online" property StatusText; }
is_replaced() { [[ $(property MainPID) != "$1" && $(property SubState) == running ]] && is_online; }
wipe() { rm -rf /etc/furnace-gateway /var/lib/furnace-gateway; }
# follow_the_manual PAGE WORDS: runs the first block of commands after those words.
follow_the_manual() {
    local lines
    lines=$(sed -n "/^$2/,/^\`\`\`\$/p" "$manual/$1.md" | sed '1,/^```sh/d; $d; s/sudo //')
    [[ -n $lines ]]
    bash -exc "$lines"
}
log() { journalctl --no-pager --output cat --unit furnace-gateway "$@"; }

echo "== The package installs, and leaves the service off"
apt-get install -y -qq --no-install-recommends /trial/package.deb >/dev/null
says dialout id furnace-gateway
says inactive systemctl is-active furnace-gateway
[[ -f /usr/share/man/man1/furnace-gateway.1.gz ]]
# shellcheck source=/dev/null
source /usr/share/bash-completion/completions/furnace-gateway
# shellcheck disable=SC2034 # The function reads them.
COMP_WORDS=(furnace-gateway read carb) COMP_CWORD=2
_furnace_gateway furnace-gateway
[[ ${COMPREPLY[*]} == carburizer ]]
says "run this with sudo" runuser -u nobody -- bash -c "furnace-gateway check 2>&1"

echo "== The demo, without Mosquitto and with it"
demo=$(runuser -u nobody -- furnace-gateway demo --for 5s 2>&1 || true)
[[ $demo == *"Mosquitto is not installed"*"reached Modbus TCP: yes"* ]]
apt-get install -y -qq --no-install-recommends mosquitto >/dev/null
echo "127.0.0.1 localhost" >/etc/hosts
systemctl start mosquitto
runuser -u nobody -- furnace-gateway demo --for 5s >/dev/null 2>&1

echo "== The clock follows a time server"
# Debian's time servers all conflict with systemd-timesyncd, so this one is only unpacked.
dpkg-deb --extract /var/cache/apt/archives/chrony_*.deb /tmp/chrony
/tmp/chrony/usr/sbin/chronyd -x -u root "local stratum 8" "allow 127.0.0.1" "pidfile /tmp/chrony.pid" "cmdport 0"
systemctl start dbus
sed -i s/192.0.2.1/127.0.0.1/ $manual/installation.md
follow_the_manual installation "Every record gets its time"
eventually says "synchronized: yes" timedatectl

echo "== The service starts before its adapter is there, and finds it under its stable name"
cp /usr/share/doc/furnace-gateway/systemd/99-furnace-rs485.rules /etc/udev/rules.d/
udevadm control --reload
systemctl enable --now furnace-gateway
says "0 of 1 devices online" furnace-gateway health
install -m 600 <(echo 173) /etc/furnace-gateway/secrets/carburizer.key
cat >$config <<END
name: plant
buses:
  - name: rs485
    port: /dev/furnace-rs485
    devices:
      - {name: carburizer, profile: ac20, address: 1, writes: {key_file: secrets/carburizer.key, allow: {setpoint: {}}}}
      - {name: quench, profile: eurotherm_indicator, address: 2}
modbus_tcp: {listen: "0.0.0.0:502"}
mqtt: {url: "mqtt://localhost"}
END
systemctl restart furnace-gateway
eventually says "does not exist" log --priority warning..warning
modprobe ftdi_sio
eventually is_online
eventually says "broker connected" property StatusText

echo "== The gateway itself brings the adapter's latency timer from 16 ms to 1, and keeps other users off the port"
timer=/sys/bus/usb-serial/devices/ttyUSB0/latency_timer
echo "latency_timer: $(<$timer)"
[[ $(<$timer) == 1 ]]
says "busy" runuser -u furnace-gateway -- bash -c "stty -F /dev/furnace-rs485 2>&1"

echo "== Port 502 without root, and a key that only root can read"
says furnace-gateway ps -o user:20= -p "$(property MainPID)"
says 85 mbpoll -1 -0 -r 123 127.0.0.1
runuser -u furnace-gateway -- test ! -r /etc/furnace-gateway/secrets/carburizer.key
furnace-gateway write carburizer setpoint 1.15
says 1.15 furnace-gateway audit
systemd-analyze security --threshold=20 --no-pager furnace-gateway | tail -n 1

echo "== Reloading"
process=$(property MainPID)
echo "htp:" >>$config
says failed bash -c "systemctl reload furnace-gateway 2>&1"
eventually says 'did you mean "http"' log --priority err
sed -i s/^htp:/http:/ $config
systemctl reload furnace-gateway
eventually says "the page is at" log --lines 10
[[ $(property MainPID) == "$process" ]]

echo "== A diagnosis has systemd's log, and no key"
furnace-gateway diagnose --output /tmp/diagnosis.tar.gz
diagnosis() { tar --extract --to-stdout --file /tmp/diagnosis.tar.gz "furnace-gateway-diagnosis/$1"; }
says "carburizer: online" diagnosis system-log.txt
says "active (running)" diagnosis box.txt
says "writes.key: set" diagnosis configuration.txt

echo "== The watchdog, and restarts that never give up"
kill -STOP "$process"
eventually is_replaced "$process"
says "Watchdog timeout" log
for _ in {1..6}; do
    process=$(property MainPID)
    kill -KILL "$process"
    eventually is_replaced "$process"
done

echo "== An upgrade keeps the configuration and the journal, and restarts the service"
process=$(property MainPID)
cp $config /tmp/before
dpkg-deb --raw-extract /trial/package.deb /tmp/next
sed -i 's/^Version: .*/&+next/' /tmp/next/DEBIAN/control
dpkg-deb --build /tmp/next /tmp/next.deb >/dev/null
apt-get install -y -qq --no-install-recommends /tmp/next.deb >/dev/null
eventually is_replaced "$process"
cmp $config /tmp/before
says 1.15 furnace-gateway audit

echo "== Backups, and a purge that stops the service and leaves the journal"
mkdir -p /mnt/backup
furnace-gateway backup --all --output /mnt/backup/instruments
furnace-gateway backup --journal --output /mnt/backup/journal.sqlite
seal=$(furnace-gateway audit --type seal --json | jq -r '.[0].digest')
follow_the_manual maintenance "On the old box"
apt-get purge -y -qq furnace-gateway >/dev/null
[[ $(property MainPID) == 0 && -f /var/lib/furnace-gateway/journal.sqlite ]]

echo "== A new box takes over, by the manual's own lines"
wipe
apt-get install -y -qq --no-install-recommends /trial/package.deb >/dev/null
follow_the_manual maintenance "Move the adapter"
eventually is_online
says 1.15 furnace-gateway audit
furnace-gateway verify --seal "$seal"
furnace-gateway write carburizer setpoint 1.05
eventually grep -q "setpoint: 1.05" /var/lib/furnace-gateway/backups/carburizer.yaml
[[ $(furnace-gateway health) != *journal* ]]

if [[ -f /trial/earlier.deb ]]; then
    # shellcheck source=tests/install/upgrade.sh
    source /trial/upgrade.sh
fi
echo "All is well."
