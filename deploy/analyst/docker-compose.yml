# The analyst alone, with TLS, for real members who run their own agents. See docs/deployment.md.

services:
  analyst:
    build: {context: ../.., dockerfile: deploy/Dockerfile}
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    command:
      - sh
      - -c
      - exec fgrdp serve --host 0.0.0.0 --port 8443 --tls-cert /tls/fullchain.pem --tls-key /tls/privkey.pem >/dev/null
    ports: ["${FGRDP_PORT:-443}:8443"]
    # So that commands in the container reach the analyst under the name on its certificate.
    extra_hosts: ["${FGRDP_HOST:?set it to the name on the certificate}:127.0.0.1"]
    environment:
      FGRDP_ANALYST: https://${FGRDP_HOST}:8443
      no_proxy: "*"
    volumes:
      - type: bind
        source: ${FGRDP_TLS:?set it to a folder with fullchain.pem and privkey.pem}
        target: /tls
        read_only: true
      - state:/state
    healthcheck: {test: [CMD, python, /deploy/health.py, --tls], interval: 5s, start_period: 2m}
    restart: unless-stopped

volumes:
  state:
