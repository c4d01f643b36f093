#!/bin/bash
# Runs as root inside the container that scripts/test-systemd boots. It does what an operator would do, by the manual.
set -euo pipefail
cd /root
trap 'echo "FAILED at line $LINENO"; journalctl --no-pager -u hookspool -n 40' ERR

SETTINGS=/etc/hookspool/hookspool.toml
RECEIVED=/var/log/nginx/received.log

step() { echo "== $*"; }

# eventually COMMAND...: repeats the command until it succeeds, for up to 30 s.
eventually() {
  local deadline=$((SECONDS + 30))
  until "$@" >/dev/null 2>&1; do
    ((SECONDS < deadline)) || { echo "Gave up waiting for: $*" && return 1; }
    sleep 0.1
  done
}

api() { curl -sSf -H "Authorization: Bearer $(cat /var/lib/hookspool/admin.token)" "http://127.0.0.1:8471$1" "${@:2}"; }
main_pid() { systemctl show --value --property MainPID hookspool; }
has_logged() { [[ $(journalctl --no-pager -u hookspool) == *"$1"* ]]; }

# submit COUNT: submits that many events, and notes their deliveries in the file `accepted`.
submit() {
  for number in $(seq "$1"); do
    api /v1/events -d "{\"type\": \"order.shipped\", \"data\": {\"order_ref\": \"ERP-$number\"}}"
  done | jq -r '.deliveries[]' >>accepted
}

all_arrived() { [[ -s accepted ]] && diff <(sort accepted) <(sort -u $RECEIVED); }

# issue NAME: installs a new certificate for the intake listener, as the guide to production says.
issue() {
  openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -subj "/CN=$1" -keyout tls.key -out tls.crt 2>/dev/null
  install -m 644 tls.crt /etc/hookspool/tls.crt
  install -m 640 -g ssl-cert tls.key /etc/hookspool/tls.key
}

serves() { [[ $(openssl s_client -connect 127.0.0.1:8470 </dev/null 2>/dev/null) == *"subject=CN = $1"* ]]; }

kill_and_wait() {
  local pid
  pid=$(main_pid)
  kill -9 "$pid"
  eventually test ! -e "/proc/$pid"
  eventually api /readyz
}

cat >/etc/nginx/conf.d/receiver.conf <<END
log_format ids \$http_webhook_id;
server { listen 127.0.0.1:9000; access_log $RECEIVED ids; return 200; }
END
systemctl restart nginx

step "The released package stores events"
dpkg --install /test/released/*.deb >/dev/null
echo 'allow_net = ["127.0.0.0/8"]' >>$SETTINGS
systemctl restart hookspool
endpoint=$(api /v1/endpoints -d '{"url": "http://127.0.0.1:9000/hook", "state": "paused"}' | jq -r .id)
submit 20
[[ ! -s $RECEIVED ]]

step "Today's package takes them over, and delivers them"
released_pid=$(main_pid)
dpkg --force-confold --install /test/today/*.deb >/dev/null
[[ $(main_pid) != "$released_pid" ]]
api "/v1/endpoints/$endpoint" -X PATCH -d '{"state": "active"}' >/dev/null
eventually all_arrived

step "A reload takes up a renewed certificate"
issue first
mkdir /etc/systemd/system/hookspool.service.d
printf '[Service]\nSupplementaryGroups=ssl-cert\n' >/etc/systemd/system/hookspool.service.d/tls.conf
printf 'tls_cert = "tls.crt"\ntls_key = "tls.key"\n' >>$SETTINGS
systemctl daemon-reload
systemctl restart hookspool
serves first
pid=$(main_pid)
issue second
systemctl reload hookspool
serves second

step "A reload with a bad file fails, says why, and changes nothing"
cp $SETTINGS good.toml
issue third
echo 'log_levle = "debug"' >>$SETTINGS
if systemctl reload hookspool 2>/dev/null; then false; fi
eventually has_logged log_levle
serves second
cp good.toml $SETTINGS

step "A reload names a setting that needs a restart"
echo 'retention = "7d"' >>$SETTINGS
systemctl reload hookspool
eventually has_logged "needs a restart setting=retention"
serves third
[[ $(main_pid) == "$pid" ]]

step "Accepted events outlast a kill -9"
api "/v1/endpoints/$endpoint" -X PATCH -d '{"state": "paused"}' >/dev/null
submit 20
kill_and_wait
api "/v1/endpoints/$endpoint" -X PATCH -d '{"state": "active"}' >/dev/null
eventually all_arrived

step "A node reaches PostgreSQL with sslmode=verify-full"
systemctl start postgresql
eventually runuser -u postgres -- pg_isready
(cd / && runuser -u postgres -- psql -q -c "CREATE ROLE hookspool LOGIN PASSWORD 'hush'" \
  -c "CREATE DATABASE hookspool OWNER hookspool")
server=$(openssl x509 -in /etc/ssl/certs/ssl-cert-snakeoil.pem -noout -subject -nameopt RFC2253 | cut -d = -f 3)
echo "127.0.0.1 $server" >>/etc/hosts
install -m 644 /etc/ssl/certs/ssl-cert-snakeoil.pem /etc/hookspool/database-ca.pem
cat >/etc/systemd/system/hookspool.service.d/database.conf <<END
[Service]
Environment=HOOKSPOOL_DATABASE=postgres://hookspool:hush@$server/hookspool?sslmode=verify-full&sslrootcert=/etc/hookspool/database-ca.pem
Environment=HOOKSPOOL_MASTER_KEY=$(openssl rand -base64 32)
END
systemctl daemon-reload
systemctl restart hookspool
api /v1/endpoints -d '{"url": "http://127.0.0.1:9000/hook"}' >/dev/null
submit 5
eventually all_arrived

step "A killed node takes its lanes back at once"
kill_and_wait
# If it did not know its former self, that would stay in the list with its slots until its lease ended.
api /v1/nodes | jq -e '[.items[] | select(.slots > 0) | .pid] == ['"$(main_pid)"']' >/dev/null
submit 5
eventually all_arrived

step "Passed"
touch /test/passed
