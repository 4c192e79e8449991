# A whole network on one machine: `docker compose up`. The settings are in docs/deployment.md.
#
# Every container sees one volume, its own, at /state. Only `setup` sees more, and it has no
# network and has ended before the others start.

x-locked-down: &locked-down
  image: fgrdp
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-agent: &agent
  <<: *locked-down
  pull_policy: never
  command: fgrdp agent views --lifetime-epsilon ${FGRDP_LIFETIME_EPSILON:-200}
  environment:
    FGRDP_ANALYST: http://analyst:8000
    no_proxy: "*"
  depends_on:
    analyst: {condition: service_healthy}
  healthcheck:
    test: [CMD, python, /deploy/health.py, agent]
    interval: 5s
    timeout: 20s
    start_period: 10m
  restart: on-failure

services:
  setup:
    <<: *locked-down
    build: {context: ., dockerfile: deploy/Dockerfile}
    command: python /deploy/prepare.py
    network_mode: none
    environment:
      FGRDP_AGENTS: ${FGRDP_AGENTS:-3}
      FGRDP_GRAPH: ${FGRDP_GRAPH:-}
      FGRDP_LEVELS: ${FGRDP_LEVELS:-}
      FGRDP_SPLIT_OPTIONS: ${FGRDP_SPLIT_OPTIONS:-}
    volumes:
      - {type: bind, source: "${FGRDP_GRAPH:-/dev/null}", target: /input/graph, read_only: true}
      - {type: bind, source: "${FGRDP_LEVELS:-/dev/null}", target: /input/levels, read_only: true}
      - setup:/state
      - analyst:/volumes/analyst
      - agent-1:/volumes/agent-1
      - agent-2:/volumes/agent-2
      - agent-3:/volumes/agent-3
      - agent-4:/volumes/agent-4
      - agent-5:/volumes/agent-5
      - agent-6:/volumes/agent-6
      - agent-7:/volumes/agent-7
      - agent-8:/volumes/agent-8

  analyst:
    <<: *locked-down
    pull_policy: never
    # The greeting of `fgrdp serve` is replaced, since it is true only inside the container.
    command:
      - sh
      - -c
      - |
        url=http://127.0.0.1:${FGRDP_PORT:-8000}
        echo "The analyst and its dashboard are at $$url"
        echo "  A link that signs you in:  docker compose exec analyst fgrdp token --link $$url"
        echo "  The token alone:           docker compose exec -T analyst fgrdp token"
        echo "  A first query:             docker compose exec analyst fgrdp query"
        exec fgrdp serve --host 0.0.0.0 >/dev/null
    ports: ["127.0.0.1:${FGRDP_PORT:-8000}:8000"]
    volumes: ["analyst:/state"]
    depends_on:
      setup: {condition: service_completed_successfully}
    healthcheck:
      test: [CMD, python, /deploy/health.py, analyst]
      interval: 5s
      timeout: 20s
      start_period: 2m
    restart: on-failure

  # Replicas of one service would share their volumes, so each agent is a service of its own.
  agent:
    <<: *agent
    volumes: ["agent-1:/state"]
  agent-2:
    <<: *agent
    volumes: ["agent-2:/state"]
    extends: {file: deploy/one-to-eight-agents.yml, service: "2-of-${FGRDP_AGENTS:-3}"}
  agent-3:
    <<: *agent
    volumes: ["agent-3:/state"]
    extends: {file: deploy/one-to-eight-agents.yml, service: "3-of-${FGRDP_AGENTS:-3}"}
  agent-4:
    <<: *agent
    volumes: ["agent-4:/state"]
    extends: {file: deploy/one-to-eight-agents.yml, service: "4-of-${FGRDP_AGENTS:-3}"}
  agent-5:
    <<: *agent
    volumes: ["agent-5:/state"]
    extends: {file: deploy/one-to-eight-agents.yml, service: "5-of-${FGRDP_AGENTS:-3}"}
  agent-6:
    <<: *agent
    volumes: ["agent-6:/state"]
    extends: {file: deploy/one-to-eight-agents.yml, service: "6-of-${FGRDP_AGENTS:-3}"}
  agent-7:
    <<: *agent
    volumes: ["agent-7:/state"]
    extends: {file: deploy/one-to-eight-agents.yml, service: "7-of-${FGRDP_AGENTS:-3}"}
  agent-8:
    <<: *agent
    volumes: ["agent-8:/state"]
    extends: {file: deploy/one-to-eight-agents.yml, service: "8-of-${FGRDP_AGENTS:-3}"}

volumes:
  setup:
  analyst:
  agent-1:
  agent-2:
  agent-3:
  agent-4:
  agent-5:
  agent-6:
  agent-7:
  agent-8:
