# Headrace on PostgreSQL, behind a proxy that ends TLS. docs/deployment.md says how to use it.
name: headrace

services:
  database:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: headrace
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?Choose a DATABASE_PASSWORD}
    volumes:
      - database:/var/lib/postgresql
    networks: [storage]
    shm_size: 256mb
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=headrace]
      interval: 5s
      retries: 12

  headrace:
    build: .
    restart: unless-stopped
    # Reaps a solver whose worker has died.
    init: true
    stop_grace_period: 45s
    environment:
      HEADRACE_DATABASE_URL: postgresql://headrace@database/headrace
      PGPASSWORD: ${DATABASE_PASSWORD:?Choose a DATABASE_PASSWORD}
      HEADRACE_WORKERS: "2"
    volumes:
      - data:/data
    networks: [default, storage]
    depends_on:
      database:
        condition: service_healthy

  proxy:
    image: caddy:2
    restart: unless-stopped
    environment:
      SITE: ${SITE:-localhost}
    ports: ["80:80", "443:443"]
    volumes:
      - ./deploy/Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    depends_on: [headrace]

networks:
  storage:
    internal: true

volumes:
  certificates:
  data:
  database:
