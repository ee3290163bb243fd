# Postgres, Prefect, a Dask cluster and `outfall serve`. UNTESTED: it has never been run under Docker.
#
#   export POSTGRES_PASSWORD=...  OUTFALL_STUDY_DIR=/srv/outfall/study  OUTFALL_OUT_DIR=/srv/outfall/results
#   docker compose -f deployments/compose.yaml up --build --detach --scale dask-worker=4
#
# Both folders must exist. Give whole paths: a relative one starts at this file's folder.
# The password goes into a URL, so keep to letters and digits. Prefect and Dask ask for none: the only port that is
# published is Prefect's, on the host's loopback.
name: outfall

x-outfall: &outfall
  build:
    context: ..
    dockerfile_inline: |
      FROM python:3.12-slim
      COPY pyproject.toml constraints.txt README.md /checkout/
      COPY src /checkout/src
      COPY configs /checkout/configs
      COPY data_contracts /checkout/data_contracts
      COPY deployments /checkout/deployments
      COPY flows /checkout/flows
      COPY tasks /checkout/tasks
      RUN pip install --no-cache-dir -c /checkout/constraints.txt "/checkout[s3]" && rm -r /checkout
  init: true
  restart: unless-stopped

x-quiet: &quiet
  DO_NOT_TRACK: "1"
  PREFECT_SERVER_ANALYTICS_ENABLED: "false"

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_DB: prefect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set a password}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --username, prefect]
      interval: 5s
      retries: 20

  prefect:
    <<: *outfall
    command: prefect server start --host 0.0.0.0
    environment:
      <<: *quiet
      PREFECT_HOME: /prefect
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://prefect:${POSTGRES_PASSWORD}@postgres/prefect
      PREFECT_SERVER_CONCURRENCY_LEASE_STORAGE: prefect.server.concurrency.lease_storage.filesystem
      PREFECT_SERVER_UI_API_URL: http://127.0.0.1:4200/api
    ports: ["127.0.0.1:4200:4200"]
    volumes: [prefect:/prefect]
    depends_on:
      postgres: {condition: service_healthy}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 10s
      retries: 30

  dask-scheduler:
    <<: *outfall
    command: dask scheduler --no-dashboard

  dask-worker:
    <<: *outfall
    command: dask worker tcp://dask-scheduler:8786 --nthreads 1 --no-dashboard
    environment: {OUTFALL_CACHE_DIR: /compiled}
    volumes: [compiled:/compiled]
    depends_on: [dask-scheduler]

  outfall:
    <<: *outfall
    command: outfall serve /study/study.yaml --out /results --scheduler tcp://dask-scheduler:8786
    environment:
      <<: *quiet
      PREFECT_API_URL: http://prefect:4200/api
    volumes:
      # In the short form, a folder given without ./ would be taken for a volume's name.
      - {type: bind, source: "${OUTFALL_STUDY_DIR:?set the folder that holds study.yaml}", target: /study, read_only: true}
      - {type: bind, source: "${OUTFALL_OUT_DIR:?set the results folder}", target: /results}
    stop_grace_period: 1m
    depends_on:
      prefect: {condition: service_healthy}
      dask-worker: {condition: service_started}

volumes:
  postgres:
  prefect:
  compiled:
