# hookspool on one host, with its data in a volume and its secrets in files.
# Copy this file into a folder of its own. docs/container.md builds the image and makes the secrets.

services:
  hookspool:
    image: hookspool
    # The image is your own build. A registry's image of the same name would be a stranger's.
    pull_policy: never
    restart: unless-stopped
    # Longer than the setting shutdown_grace, so that attempts in flight can end.
    stop_grace_period: 45s

    ports:
      # The intake listener. Give it a certificate before you open it to other hosts.
      - 127.0.0.1:8470:8470
      # The admin listener, with the console.
      - 127.0.0.1:8471:8471
    volumes:
      - data:/var/lib/hookspool

    environment:
      HOOKSPOOL_ADMIN_TOKEN_FILE: /run/secrets/admin_token
      HOOKSPOOL_MASTER_KEY_FILE: /run/secrets/master_key
      # To read an outbox, remove the # here and before the three other lines that name it.
      # HOOKSPOOL_OUTBOX_FILE: /run/secrets/outbox
    secrets:
      - admin_token
      - master_key
      # - outbox

    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    ulimits:
      nofile: 65536
      # A core dump would hold payloads and secrets.
      core: 0

volumes:
  data:

secrets:
  admin_token:
    file: secrets/admin_token
  master_key:
    file: secrets/master_key
  # outbox:
  #   file: secrets/outbox
