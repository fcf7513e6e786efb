# One server behind Envoy: docker compose -f docker/compose.yaml up
name: leadlag
services:
  leadlag:
    build: {context: .., dockerfile: docker/Dockerfile}
    image: leadlag
    # Envoy looks for three replicas. It leaves out the names that it does not find.
    networks:
      default: {aliases: [leadlag-1]}
    volumes: ["state:/var/lib/leadlag"]
    restart: unless-stopped
    # Longer than the server's --drain-seconds.
    stop_grace_period: 20s
  envoy:
    image: envoyproxy/envoy:v1.40-latest
    ports: ["127.0.0.1:50051:50050"]
    volumes: ["./envoy.yaml:/etc/envoy/envoy.yaml:ro"]
    depends_on: [leadlag]
    restart: unless-stopped
volumes:
  state:
