# Run ./init.sh once, then `docker compose up --build -d`. See ../docs/deploying.md.
name: earnshop

x-confined: &confined
  restart: unless-stopped
  read_only: true
  tmpfs: ["/tmp:mode=1777"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: {driver: json-file, options: {max-size: 20m, max-file: "5"}}

x-environment: &environment
  EARNSHOP_CLOCK: ${EARNSHOP_CLOCK:-wall}
  EARNSHOP_REDIS: redis://earnshop@redis:6379
  EARNSHOP_REDIS_PASSWORD_FILE: /run/secrets/redis

x-earnshop: &earnshop
  <<: *confined
  build: {context: .., dockerfile: deploy/Dockerfile}
  init: true
  stop_grace_period: 15s
  depends_on: [redis]
  environment: *environment
  secrets: [redis]
  volumes: ["./plant:/plant:ro", "cache:/var/cache/earnshop", "data:/var/lib/earnshop"]

services:
  gateway:
    <<: *earnshop
    command: [serve, "/plant/${EARNSHOP_PLANT:-plant.yaml}", --only, gateway]
    depends_on: [redis, mosquitto]
    environment:
      <<: *environment
      EARNSHOP_MQTT: mqtt://earnshop@mosquitto:1883
      EARNSHOP_MQTT_PASSWORD_FILE: /run/secrets/mqtt-earnshop
    secrets: [redis, mqtt-earnshop]

  estimator:
    <<: *earnshop
    command: [serve, "/plant/${EARNSHOP_PLANT:-plant.yaml}", --only, estimator]

  learner:
    <<: *earnshop
    command: [serve, "/plant/${EARNSHOP_PLANT:-plant.yaml}", --only, learner]

  planner:
    <<: *earnshop
    command: [serve, "/plant/${EARNSHOP_PLANT:-plant.yaml}", --only, planner]

  console:
    <<: *earnshop
    command: [serve, "/plant/${EARNSHOP_PLANT:-plant.yaml}", --only, console]
    environment:
      <<: *environment
      EARNSHOP_ALLOWED_HOSTS: ${EARNSHOP_ALLOWED_HOSTS:-localhost}
      FORWARDED_ALLOW_IPS: ${EARNSHOP_PROXY:-127.0.0.1}
      EARNSHOP_VIEWER_PASSWORD_FILE: /run/secrets/console-viewer
      EARNSHOP_OPERATOR_PASSWORD_FILE: /run/secrets/console-operator
      EARNSHOP_PLANNER_PASSWORD_FILE: /run/secrets/console-planner
    secrets: [redis, console-viewer, console-operator, console-planner]
    ports: ["${EARNSHOP_BIND:-127.0.0.1}:8470:8470"]

  backup:
    <<: *earnshop
    command: [backup, "/plant/${EARNSHOP_PLANT:-plant.yaml}", /var/backups/earnshop, --every, "24", --keep, "${EARNSHOP_BACKUPS:-14}"]
    volumes: ["./plant:/plant:ro", "data:/var/lib/earnshop", "backups:/var/backups/earnshop"]
    # Unhealthy while no backup is under 25 hours old.
    healthcheck: {test: [CMD-SHELL, "find /var/backups/earnshop -name '*.zip' -mmin -1500 | grep -q ."]}

  # A stand-in MES with generated enquiries. It needs EARNSHOP_CLOCK=events and empty volumes.
  simulator:
    <<: *earnshop
    profiles: [simulator]
    restart: "no"
    healthcheck: {disable: true}
    command: [simulate, "/plant/${EARNSHOP_PLANT:-plant.yaml}", --days, "${EARNSHOP_DAYS:-365}"]
    depends_on:
      gateway: {condition: service_healthy}
      planner: {condition: service_healthy}
    environment:
      EARNSHOP_MQTT: mqtt://mes@mosquitto:1883
      EARNSHOP_MQTT_PASSWORD_FILE: /run/secrets/mqtt-mes
    secrets: [mqtt-mes]

  mosquitto:
    <<: *confined
    image: eclipse-mosquitto:2.0.22
    user: "1883:1883"
    entrypoint: [sh, /config/start.sh]
    secrets: [mqtt-earnshop, mqtt-mes]
    volumes: ["./mosquitto:/config:ro", "mosquitto:/mosquitto/data"]
    ports: ["${EARNSHOP_MQTT_BIND:-127.0.0.1}:1883:1883"]

  redis:
    <<: *confined
    image: redis:7.2-alpine
    user: redis
    entrypoint: [sh, /config/start.sh]
    secrets: [redis]
    volumes: ["./redis:/config:ro", "redis:/data"]

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=400d
      - --storage.tsdb.retention.size=10GB
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    # It has no login, so it stays on this machine.
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana-admin
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/decisions.json
      # Plants are often offline.
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
      GF_NEWS_NEWS_FEED_ENABLED: "false"
    secrets: [grafana-admin]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["${EARNSHOP_BIND:-127.0.0.1}:3000:3000"]

secrets:
  mqtt-earnshop: {file: ./secrets/mqtt-earnshop}
  mqtt-mes: {file: ./secrets/mqtt-mes}
  redis: {file: ./secrets/redis}
  console-viewer: {file: ./secrets/console-viewer}
  console-operator: {file: ./secrets/console-operator}
  console-planner: {file: ./secrets/console-planner}
  grafana-admin: {file: ./secrets/grafana-admin}

volumes:
  backups: {}
  cache: {}
  data: {}
  mosquitto: {}
  redis: {}
  prometheus: {}
  grafana: {}
