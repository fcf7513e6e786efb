# Three servers behind Envoy, with Prometheus: docker compose -f docker/compose.replicas.yaml up
name: leadlag-replicas

x-replica: &replica
  image: leadlag
  pull_policy: never
  environment:
    LEADLAG_METRICS_LISTEN: 0.0.0.0:9464
    # Long enough for Envoy's health check to notice.
    LEADLAG_DRAIN_DELAY_SECONDS: "2"
  restart: unless-stopped
  stop_grace_period: 20s

services:
  leadlag-1:
    <<: *replica
    # The others use the image that this one builds.
    build: {context: .., dockerfile: docker/Dockerfile}
    volumes: ["state-1:/var/lib/leadlag"]
  leadlag-2:
    <<: *replica
    depends_on: [leadlag-1]
    volumes: ["state-2:/var/lib/leadlag"]
  leadlag-3:
    <<: *replica
    depends_on: [leadlag-1]
    volumes: ["state-3:/var/lib/leadlag"]
  envoy:
    image: envoyproxy/envoy:v1.40-latest
    ports: ["127.0.0.1:50051:50050"]
    volumes: ["./envoy.yaml:/etc/envoy/envoy.yaml:ro"]
    depends_on: [leadlag-1, leadlag-2, leadlag-3]
    restart: unless-stopped
  prometheus:
    image: prom/prometheus:v2.42.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus.yaml:/etc/prometheus/prometheus.yml:ro"]
    restart: unless-stopped

volumes:
  state-1:
  state-2:
  state-3:
