# Lotplan for many plants: Airflow's CeleryExecutor on PostgreSQL and Redis. See docs/operations.md.
#   python3 deploy/write_env.py && docker compose up --build --detach
name: lotplan

x-airflow: &airflow
  build:
    context: .
    args:
      EXTRA_PACKAGES: ${EXTRA_PACKAGES:-}
  user: "${LOTPLAN_UID:?run python3 deploy/write_env.py first}:0"
  init: true
  restart: unless-stopped
  env_file:
    - path: airflow.env # your own additions: connections, mail, callbacks
      required: false
  environment:
    AIRFLOW__CORE__EXECUTOR: CeleryExecutor
    AIRFLOW__CORE__LOAD_EXAMPLES: "false"
    AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION: "false"
    AIRFLOW__CORE__DAGS_FOLDER: /opt/lotplan/dags
    AIRFLOW__CORE__PLUGINS_FOLDER: /opt/lotplan/plugins
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
    AIRFLOW__CORE__FERNET_KEY: ${FERNET_KEY:?run python3 deploy/write_env.py first}
    AIRFLOW__API__BASE_URL: ${AIRFLOW_URL:-http://127.0.0.1:${AIRFLOW_PORT:-8080}} # in the links of alert mails
    AIRFLOW__API__SECRET_KEY: ${API_SECRET:?run python3 deploy/write_env.py first}
    AIRFLOW__API_AUTH__JWT_SECRET: ${JWT_SECRET:?run python3 deploy/write_env.py first}
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://airflow:${POSTGRES_PASSWORD:?}@postgres:5432/airflow
    AIRFLOW__CELERY__RESULT_BACKEND: db+postgresql+psycopg2://airflow:${POSTGRES_PASSWORD:?}@postgres:5432/airflow
    AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?}@redis:6379/0
    # Airflow's own limits are too short while solvers keep every core busy.
    AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT: "60"
    AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT: "120"
    AIRFLOW__DAG_PROCESSOR__DAG_FILE_PROCESSOR_TIMEOUT: "180"
    AIRFLOW__CELERY__OPERATION_TIMEOUT: "30"
    AIRFLOW__DAG_PROCESSOR__PARSING_PROCESSES: "1"
    LOTPLAN_PLANTS: /plants
    LOTPLAN_SOLVER_QUEUE: solver
    LOTPLAN_SOLVER_POOL: solver
  volumes:
    - ${LOTPLAN_PLANTS:-./plants}:/plants
    - ${LOTPLAN_LOADERS:-./loaders}:/opt/lotplan/dags/loaders:ro # your own DAGs
    # All services see the same task logs, so no worker needs to open a log port.
    - airflow:/var/lib/airflow
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-health: &health
  interval: 30s
  timeout: 30s
  retries: 5
  start_period: 90s

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: airflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run python3 deploy/write_env.py first}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      <<: *health
      interval: 5s
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, airflow]

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?run python3 deploy/write_env.py first}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?}
    healthcheck:
      <<: *health
      interval: 5s
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]

  migrate:
    <<: *airflow
    restart: "no"
    # Tasks wait in pools as large as their workers, for as long as it takes. In a worker's queue they would expire.
    command:
      - sh
      - -c
      - >-
        airflow db migrate
        && airflow pools set solver ${SOLVER_SLOTS:-1} 'Solves at once'
        && airflow pools set default_pool ${WORKER_SLOTS:-4} 'Other tasks at once'
    depends_on:
      postgres:
        condition: service_healthy

  api-server:
    <<: *airflow
    command: [airflow, api-server, --host, 0.0.0.0, --port, "8080", --workers, "1"]
    ports:
      - 127.0.0.1:${AIRFLOW_PORT:-8080}:8080
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://api-server:8080/api/v2/monitor/health')"]

  scheduler:
    <<: *airflow
    command: [airflow, scheduler, --skip-serve-logs]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, SchedulerJob]

  dag-processor:
    <<: *airflow
    command: [airflow, dag-processor]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, DagProcessorJob]

  worker:
    <<: *airflow
    command: [airflow, celery, worker, --skip-serve-logs, --celery-hostname, worker@lotplan,
              --queues, default, --concurrency, "${WORKER_SLOTS:-4}"]
    healthcheck:
      <<: *health
      test: [CMD, celery, --app, airflow.providers.celery.executors.celery_executor.app,
             inspect, ping, --timeout, "10", --destination, worker@lotplan]

  # Solves have their own queue: a time limit buys a good plan only if the solver has its cores to itself.
  solver:
    <<: *airflow
    command: [airflow, celery, worker, --skip-serve-logs, --celery-hostname, solver@lotplan,
              --queues, solver, --concurrency, "${SOLVER_SLOTS:-1}"]
    stop_grace_period: 5m
    healthcheck:
      <<: *health
      test: [CMD, celery, --app, airflow.providers.celery.executors.celery_executor.app,
             inspect, ping, --timeout, "10", --destination, solver@lotplan]

volumes:
  airflow:
  postgres:
