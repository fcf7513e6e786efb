# One server: docker compose -f docker/compose.yaml up
name: leadlag
services:
  leadlag:
    build: {context: .., dockerfile: docker/Dockerfile}
    image: leadlag
    ports: ["127.0.0.1:50051:50051"]
    volumes: ["state:/var/lib/leadlag"]
    restart: unless-stopped
    # Longer than the server's --drain-seconds.
    stop_grace_period: 20s
volumes:
  state:
