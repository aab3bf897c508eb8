# Put POSTGRES_PASSWORD and DAYCURVE_API_KEYS in .env first: see docs/operations.md.
name: daycurve

x-daycurve: &daycurve
  build:
    context: .
    args:
      PYTHON_IMAGE: ${PYTHON_IMAGE:-python:3.12-slim}
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  volumes:
    - models:/data
  depends_on:
    postgres:
      condition: service_healthy

x-settings: &settings
  DAYCURVE_DATABASE_URL: postgresql://daycurve@postgres:5432/daycurve
  # Apart from the URL, so that it may hold any character.
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
  # Named one by one, because `env_file` would demand the file and hand over its other secrets. Empty means the default.
  DAYCURVE_ALLOW_KEYLESS: ${DAYCURVE_ALLOW_KEYLESS:-}
  DAYCURVE_ALLOWED_HOSTS: ${DAYCURVE_ALLOWED_HOSTS:-}
  DAYCURVE_FORECAST_CACHE_MIB: ${DAYCURVE_FORECAST_CACHE_MIB:-}
  DAYCURVE_FORECAST_PROCESSES: ${DAYCURVE_FORECAST_PROCESSES:-}
  DAYCURVE_JOB_LEASE_SECONDS: ${DAYCURVE_JOB_LEASE_SECONDS:-}
  DAYCURVE_JOB_SLOTS: ${DAYCURVE_JOB_SLOTS:-}
  DAYCURVE_JOB_TIMEOUT_SECONDS: ${DAYCURVE_JOB_TIMEOUT_SECONDS:-}
  DAYCURVE_STOP_SECONDS: ${DAYCURVE_STOP_SECONDS:-}
  DAYCURVE_KEEP_FORECAST_DAYS: ${DAYCURVE_KEEP_FORECAST_DAYS:-}
  DAYCURVE_KEEP_MODEL_DAYS: ${DAYCURVE_KEEP_MODEL_DAYS:-}
  DAYCURVE_KEEP_AUDIT_DAYS: ${DAYCURVE_KEEP_AUDIT_DAYS:-}
  DAYCURVE_UNDO_DAYS: ${DAYCURVE_UNDO_DAYS:-}
  DAYCURVE_UNDO_MIB: ${DAYCURVE_UNDO_MIB:-}
  DAYCURVE_REQUEST_SECONDS: ${DAYCURVE_REQUEST_SECONDS:-}
  DAYCURVE_DAILY_RECORD_MIB: ${DAYCURVE_DAILY_RECORD_MIB:-}
  DAYCURVE_MIN_FREE_MIB: ${DAYCURVE_MIN_FREE_MIB:-}
  DAYCURVE_LOG_FORMAT: ${DAYCURVE_LOG_FORMAT:-}
  DAYCURVE_LOG_LEVEL: ${DAYCURVE_LOG_LEVEL:-}
  DAYCURVE_MAX_QUEUED_JOBS: ${DAYCURVE_MAX_QUEUED_JOBS:-}
  DAYCURVE_MAX_WAITING_REQUESTS: ${DAYCURVE_MAX_WAITING_REQUESTS:-}
  DAYCURVE_UPLOAD_SPOOL_MIB: ${DAYCURVE_UPLOAD_SPOOL_MIB:-}
  DAYCURVE_METRICS_SERIES: ${DAYCURVE_METRICS_SERIES:-}
  DAYCURVE_MODEL_CACHE_SIZE: ${DAYCURVE_MODEL_CACHE_SIZE:-}
  DAYCURVE_OPEN_METEO_KEY: ${DAYCURVE_OPEN_METEO_KEY:-}
  DAYCURVE_OPEN_METEO_URL: ${DAYCURVE_OPEN_METEO_URL:-}
  DAYCURVE_THIN_ISSUES_AFTER_DAYS: ${DAYCURVE_THIN_ISSUES_AFTER_DAYS:-}
  DAYCURVE_THIN_ISSUES_OF: ${DAYCURVE_THIN_ISSUES_OF:-}
  DAYCURVE_WEBHOOK_HOSTS: ${DAYCURVE_WEBHOOK_HOSTS:-}

services:
  api:
    <<: *daycurve
    command: [daycurve, serve, --host, 0.0.0.0, --no-jobs]
    environment:
      <<: *settings
      DAYCURVE_API_KEYS: ${DAYCURVE_API_KEYS:?set DAYCURVE_API_KEYS in .env, as KEY:admin}
    ports:
      - "127.0.0.1:${DAYCURVE_HTTP_PORT:-8000}:8000"

  worker:
    <<: *daycurve
    command: [daycurve, worker]
    environment: *settings
    # It has no port to ask, and exits if it can no longer take jobs.
    healthcheck:
      disable: true

  postgres:
    image: ${POSTGRES_IMAGE:-postgres:15}
    restart: unless-stopped
    environment:
      POSTGRES_USER: daycurve
      POSTGRES_DB: daycurve
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    # Over TCP, because a first start has a passing server that listens only on its socket.
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, daycurve]
      interval: 5s
      retries: 12

volumes:
  models:
  database:
