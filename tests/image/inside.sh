#!/bin/bash
# Runs as root in the namespaces that scripts/test-image makes. It stands in for an engine: it starts the image's own
# command, as the image's user and with its variables, on a read-only root with one volume.
#
#   inside.sh FILES INSPECTION FOLDER    the image's files, what `buildah inspect` says of it, and a folder to make
set -euo pipefail
files=$1
inspection=$2
mkdir "$3"
cd "$3"
trap 'echo "FAILED at line $LINENO"; tail -n 20 ./*.log' ERR

step() { echo "== $*"; }

# eventually COMMAND...: repeats the command until it succeeds, for up to 30 s.
eventually() {
  local deadline=$((SECONDS + 30))
  until "$@" >last_try.log 2>&1; do
    ((SECONDS < deadline)) || { echo "Gave up waiting for: $*" && return 1; }
    sleep 0.1
  done
}

# fails_with TEXT COMMAND...
fails_with() {
  ! "${@:2}" >last_try.log 2>&1 && grep -q "$1" last_try.log
}

configured() { jq -r ".Docker.config | $1" "$inspection"; }
user=$(configured .User)
volume=$(configured '.Volumes | keys[]')
mapfile -t variables < <(configured '.Env[]')
mapfile -t entrypoint < <(configured '.Entrypoint[]')
mapfile -t command < <(configured '.Cmd[]')
mapfile -t health_check < <(configured '.Healthcheck.Test[1:][]')
variables+=(HOOKSPOOL_ALLOW_NET=127.0.0.0/8 HOOKSPOOL_ADMIN_TOKEN_FILE=/run/secrets/admin_token
  HOOKSPOOL_MASTER_KEY_FILE=/run/secrets/master_key HOOKSPOOL_OUTBOX_FILE=/run/secrets/outbox)

# Each program replaces the one before it, so a job's process id is that of the command itself.
enter=(env --ignore-environment "${variables[@]}" "$(command -v chroot)" "$files"
  setpriv --reuid "${user%:*}" --regid "${user#*:}" --clear-groups --bounding-set -all --no-new-privs)
hookspool() { "${enter[@]}" "${entrypoint[@]}" "$@"; }
is_healthy() { "${enter[@]}" "${health_check[@]}"; }
has_arrived() { [[ $(hookspool log --reference "$1" --json | jq -r '.items[0].state') == succeeded ]]; }
sql() { mariadb --no-defaults --socket "$PWD/mariadb.socket" --default-character-set utf8mb4 "$@"; }

start_daemon() {
  "${enter[@]}" "${entrypoint[@]}" "${command[@]}" 2>>daemon.log &
  daemon=$!
  eventually is_healthy
}

stop_daemon() {
  kill -TERM "$daemon"
  wait "$daemon"
}

step "The root is read-only, and the user is not root"
ip link set lo up
mkdir -m 755 secrets
openssl rand -hex 24 >secrets/admin_token
openssl rand -base64 32 >secrets/master_key
password=$(openssl rand -hex 12)
echo "odbc:Driver={MariaDB Unicode};Server=127.0.0.1;Database=erp;User=hookspool;Password=$password" >secrets/outbox
chmod 644 secrets/*
# An engine gives a new volume the owner and the mode that its folder has in the image.
cp --archive "$files$volume" volume
mkdir -p "$files/run/secrets"
touch "$files"/dev/{null,urandom}
mount --bind -o ro "$files" "$files"
mount --bind volume "$files$volume"
mount --bind -o ro secrets "$files/run/secrets"
mount -t proc proc "$files/proc"
for device in null urandom; do mount --bind "/dev/$device" "$files/dev/$device"; done
[[ $("${enter[@]}" id --user --name) == hookspool ]]
fails_with 'Read-only file system' "${enter[@]}" touch /tmp/file

step "An ERP's MariaDB gets the outbox"
mkdir mariadb
mariadb-install-db --no-defaults --user=root --datadir="$PWD/mariadb" --skip-test-db >mariadb.log 2>&1
mariadbd --no-defaults --user=root --datadir="$PWD/mariadb" --socket="$PWD/mariadb.socket" \
  --bind-address=127.0.0.1 --skip-name-resolve >>mariadb.log 2>&1 &
eventually sql -e 'SELECT 1'
sql -e "CREATE DATABASE erp; CREATE USER hookspool IDENTIFIED BY '$password'; GRANT ALL ON erp.* TO hookspool"
hookspool outbox schema --dialect mysql | sql erp

step "The health check fails until the daemon has started"
fails_with 'No answer' is_healthy
start_daemon

step "An event arrives with the right signature"
secret=$(hookspool endpoint add http://127.0.0.1:8472/ --json | jq -r .secret)
hookspool listen --secret "$secret" >receiver.log 2>&1 &
eventually grep -q Listening receiver.log
curl -sSf --noproxy '*' -H "Authorization: Bearer $(cat secrets/admin_token)" http://127.0.0.1:8470/v1/events \
  -d '{"type": "order.shipped", "data": {"order_ref": "ERP-1"}}' >/dev/null
eventually has_arrived ERP-1
grep -q 'the signature is right' receiver.log

step "A row of the outbox arrives"
sql erp -e "INSERT INTO hookspool_outbox (type, data) VALUES ('order.paid', '{\"order_ref\": \"Köln-2\"}')"
eventually has_arrived Köln-2

step "It stops cleanly, and finds its data in the volume again"
stop_daemon
start_daemon
has_arrived ERP-1
hookspool send order.shipped '{"order_ref": "ERP-3"}' >/dev/null
eventually has_arrived ERP-3
stop_daemon

step "No secret is in the volume or in the process log"
for text in "$password" "$(cat secrets/admin_token)" "$(cat secrets/master_key)"; do
  [[ -z $(grep -rlF -- "$text" volume daemon.log || true) ]]
done
[[ ! -e volume/admin.token && ! -e volume/master.key ]]
echo "All steps pass."
