# The API, PostgreSQL and workers on one machine. See docs/deployment.md.
name: orestat

# Only checked here. Compose's own reading of .env cuts a value short at a $ or a #.
x-required:
  - ${POSTGRES_PASSWORD:?set it in docker/.env, in single quotes}
  - ${ORESTAT_API_KEYS:?set it in docker/.env, in single quotes}

x-env-file: &env-file
  - path: .env
    format: raw

# Runs a command with the password out of any quotes. It goes to the database's driver apart from
# the URL, so that no character in it needs escaping. Compose turns each $$ into $.
x-with-password: &with-password |
  case $$POSTGRES_PASSWORD in \'*\' | \"*\")
    POSTGRES_PASSWORD=$${POSTGRES_PASSWORD#?}
    POSTGRES_PASSWORD=$${POSTGRES_PASSWORD%?}
  esac
  export PGPASSWORD="$$POSTGRES_PASSWORD"
  exec "$$0" "$$@"

x-orestat: &orestat
  build:
    context: ..
    dockerfile: docker/Dockerfile
  # Any other ORESTAT_ setting in this file reaches the API and the workers alike.
  env_file: *env-file
  environment:
    ORESTAT_DATABASE_URL: postgresql://orestat@database/orestat
  entrypoint: [sh, -c, *with-password, orestat]
  volumes:
    - data:/data
    - cache:/cache
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Process 1 would ignore a SIGTERM that came before Python had set its handler.
  init: true
  stop_grace_period: 30s
  restart: unless-stopped
  logging: &logging
    driver: local

services:
  api:
    <<: *orestat
    command: [serve, --host, 0.0.0.0, --no-worker]
    ports:
      - "${PUBLISH_ADDRESS:-127.0.0.1}:${PUBLISH_PORT:-8000}:8000"
    depends_on:
      database:
        condition: service_healthy

  worker:
    <<: *orestat
    command: [worker]
    # By then the API has compiled the kernels into the shared cache, once for all.
    depends_on:
      api:
        condition: service_healthy

  database:
    image: postgres:17-bookworm
    env_file: *env-file
    environment:
      POSTGRES_USER: orestat
      ORESTAT_API_KEYS: "" # it has no use for them
    entrypoint: [sh, -c, *with-password, docker-entrypoint.sh]
    command: [postgres]
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that sets up a new database listens only on a socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, orestat]
      interval: 5s
      start_period: 1m
    restart: unless-stopped
    logging: *logging

volumes:
  data:
  cache:
  database:
