# Needs two secrets of your own:
#   printf 'POSTGRES_PASSWORD=%s\nMSBP_API_KEYS=%s\n' $(openssl rand -hex 24) $(openssl rand -hex 24) > .env
#   docker compose up

x-msbp: &msbp
  build: .
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    postgres:
      condition: service_healthy
  environment:
    DATABASE_URL: postgres://msbp@postgres/msbp
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    MSBP_API_KEYS: ${MSBP_API_KEYS:?set it in .env}
    MSBP_READ_KEYS: ${MSBP_READ_KEYS:-}

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: msbp
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, msbp]
      interval: 2s
      retries: 30

  api:
    <<: *msbp
    command: [serve, --workers, "0"]
    ports:
      - 127.0.0.1:8080:8080

  worker:
    <<: *msbp
    command: [worker]

volumes:
  postgres:
