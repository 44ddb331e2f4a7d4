# export SIXPACK_CONFIG_ADMIN_TOKEN=$(openssl rand -hex 24); docker compose up
services:
  sixpack:
    build: .
    restart: unless-stopped
    ports:
      - "5000:5000"
    environment:
      REDIS_URL: redis://redis:6379/15
      SIXPACK_CONFIG_ADMIN_TOKEN: ${SIXPACK_CONFIG_ADMIN_TOKEN:?set it to a long random token}
    depends_on:
      redis:
        condition: service_healthy

  # No port is published: only the service can reach it.
  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # With always, Redis answers only once a write is on disk, so killing it loses nothing that was acknowledged.
    # On a slow disk everysec is faster, and may lose up to two seconds. See docs/operations.md.
    command: redis-server --appendonly yes --appendfsync always --maxmemory-policy noeviction
    volumes:
      - redis-data:/data
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s

volumes:
  redis-data:
