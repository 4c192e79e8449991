# A whole network on one machine: `docker compose up --scale agent=N`. See docs/deployment.md.
# For real members, see deploy/analyst.

# With no image name, there is nothing that Compose could try to pull.
x-locked-down: &locked-down
  build: {context: ., dockerfile: deploy/Dockerfile}
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  setup:
    <<: *locked-down
    command: python /deploy/prepare.py
    network_mode: none
    environment:
      FGRDP_AGENTS: ${FGRDP_AGENTS:-3}
      FGRDP_USERS: ${FGRDP_USERS:-}
      FGRDP_GRAPH: ${FGRDP_GRAPH:-}
      FGRDP_LEVELS: ${FGRDP_LEVELS:-}
      FGRDP_SPLIT_OPTIONS: ${FGRDP_SPLIT_OPTIONS:-}
      FGRDP_LIFETIME_EPSILON: ${FGRDP_LIFETIME_EPSILON:-}
    volumes:
      - {type: bind, source: "${FGRDP_GRAPH:-/dev/null}", target: /input/graph, read_only: true}
      - {type: bind, source: "${FGRDP_LEVELS:-/dev/null}", target: /input/levels, read_only: true}
      - setup:/state
      - analyst:/volumes/analyst
      - agents:/volumes/agents
      # A network of the first release has its users here, until `setup` moves them.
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
    # The greeting of `fgrdp serve` is true only inside the container.
    command: sh -c "exec fgrdp serve --host 0.0.0.0 >/dev/null"
    ports: ["127.0.0.1:${FGRDP_PORT:-8000}:8000"]
    volumes: ["analyst:/state"]
    depends_on:
      setup: {condition: service_completed_successfully}
    healthcheck: {test: [CMD, python, /deploy/health.py], interval: 5s, start_period: 2m}
    restart: on-failure

  agent:
    <<: *locked-down
    command: python /deploy/seat.py
    deploy: {replicas: "${FGRDP_AGENTS:-3}"}
    environment:
      FGRDP_ANALYST: http://analyst:8000
      FGRDP_PORT: ${FGRDP_PORT:-8000}
      no_proxy: "*"
    volumes: ["agents:/state"]
    depends_on:
      setup: {condition: service_completed_successfully}
      analyst: {condition: service_started}
    healthcheck: {test: [CMD, test, -f, /tmp/healthy], interval: 5s, retries: 12, start_period: 10m}
    restart: on-failure

volumes: {
  setup: {}, analyst: {}, agents: {},
  agent-1: {}, agent-2: {}, agent-3: {}, agent-4: {},
  agent-5: {}, agent-6: {}, agent-7: {}, agent-8: {},
  }
