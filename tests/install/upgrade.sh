# shellcheck shell=bash disable=SC2154 # guest.sh sources it, and has the names.
echo "== An upgrade from the last release, with a backlog waiting, loses nothing"
journal=/var/lib/furnace-gateway/journal.sqlite
ask() { sqlite3 -readonly -cmd ".timeout 5000" $journal "$1"; }
has_samples() { (($(ask "SELECT count(*) FROM samples") >= $1)); }
# A subscriber whose broker keeps its messages while it is away.
hear() { mosquitto_sub -c -i witness -q 1 -v -t 'furnace/plant/+/telemetry' -t 'furnace/plant/+/events' "$@"; }
heard() { sed -E 's|^furnace/plant/([^ ]+) .*"seq":([0-9]+).*|\1 \2|' /tmp/heard | sort -u; }
has_heard_all() {
    hear -W 2 >>/tmp/heard 2>/dev/null || true
    [[ -z $(heard | comm -13 - /tmp/recorded) ]]
}

apt-get purge -y -qq furnace-gateway >/dev/null
wipe
apt-get install -y -qq --no-install-recommends /trial/earlier.deb >/dev/null
cp -r /mnt/backup/furnace-gateway/. /etc/furnace-gateway/
echo "journal: {sample_interval: 200ms}" >>"$config"
echo "max_queued_messages 0" >/etc/mosquitto/conf.d/witness.conf
systemctl restart mosquitto
hear -E
systemctl enable --now furnace-gateway
eventually is_online
hear -C 20 >/tmp/heard
systemctl stop mosquitto
eventually has_samples $(($(ask "SELECT count(*) FROM samples") + 400))
furnace-gateway write --config "$config" carburizer setpoint 0.65
cp "$config" /tmp/before
furnace-gateway history --config "$config" carburizer --json | jq -c '.[] | [.time, .values]' >/tmp/history
process=$(property MainPID)
earlier=$(furnace-gateway --version)
waiting=$(ask "SELECT sum(last - delivered) FROM streams")
[[ $(ask "PRAGMA user_version") == 1 && $waiting -ge 400 ]]

apt-get install -y -qq --no-install-recommends /trial/package.deb >/dev/null
eventually is_replaced "$process"
[[ $(furnace-gateway --version) != "$earlier" ]]
cmp "$config" /tmp/before
ask "SELECT name || '/telemetry ' || seq FROM samples JOIN devices d ON d.id = device UNION
     SELECT name || '/events ' || seq FROM events JOIN devices d ON d.id = device WHERE name != ''" | sort >/tmp/recorded
systemctl start mosquitto
eventually has_heard_all
grep -q '^furnace/plant/carburizer/events .*"new":0.65' /tmp/heard
furnace-gateway history carburizer --json | jq -c '.[] | [.time, .values]' >/tmp/history_now
cmp -n "$(stat -c %s /tmp/history)" /tmp/history /tmp/history_now
[[ $(furnace-gateway audit --type dropped --json) == "[]" ]]
eventually furnace-gateway verify
echo "From $earlier, $waiting records waited. All $(wc -l </tmp/recorded) of the journal have reached the broker."
