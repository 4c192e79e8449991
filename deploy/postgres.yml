# Two analyst replicas on PostgreSQL:
#
#   docker compose -f docker-compose.yml -f deploy/postgres.yml up
#
# The database has no network and no password. It is reached through a socket, in a volume that
# only the replicas mount.

x-database: &database
  FGRDP_DATABASE: postgresql://fgrdp@/fgrdp?host=/run/postgresql

services:
  postgres:
    image: postgres:17
    user: postgres
    network_mode: none
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    environment:
      POSTGRES_USER: fgrdp
      POSTGRES_HOST_AUTH_METHOD: trust
    volumes:
      - postgres:/var/lib/postgresql/data
      - postgres-socket:/var/run/postgresql
    healthcheck:
      # Over TCP, because the temporary server of the first start already answers on the socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, fgrdp]
      interval: 5s
      timeout: 20s
      start_period: 2m
    restart: on-failure

  analyst:
    environment: *database
    volumes: ["postgres-socket:/run/postgresql"]
    depends_on:
      postgres: {condition: service_healthy}

  replica:
    build: {context: ., dockerfile: deploy/Dockerfile}
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    command:
      - sh
      - -c
      - |
        echo "A second replica is at http://127.0.0.1:${FGRDP_REPLICA_PORT:-8001}"
        exec fgrdp serve --host 0.0.0.0 >/dev/null
    environment: *database
    ports: ["127.0.0.1:${FGRDP_REPLICA_PORT:-8001}:8000"]
    volumes:
      - analyst:/state:ro # For the token.
      - postgres-socket:/run/postgresql
    depends_on:
      analyst: {condition: service_healthy}
      postgres: {condition: service_healthy}
    healthcheck:
      test: [CMD, python, /deploy/health.py]
      interval: 5s
      timeout: 20s
      start_period: 2m
    restart: on-failure

  agent:
    environment:
      FGRDP_ANALYST: http://analyst:8000,http://replica:8000

volumes:
  postgres:
  postgres-socket:
