# Sourced by .ci/run. Exports MODULA_TEST_POSTGRES_URL: the server that it names already, if that
# answers, or else a private one that lasts as long as the shell.

# Whether the server at URL $1 answers, and lets us create databases.
postgres_answers() {
  node -e '
    const client = new (require("pg").Client)({ connectionString: process.argv[1], connectionTimeoutMillis: 5000 });
    client.connect()
      .then(() => client.query("SELECT FROM pg_roles WHERE rolname = user AND (rolcreatedb OR rolsuper)"))
      .then(({ rowCount }) => process.exit(rowCount ? 0 : 1), () => process.exit(1));
  ' "$1"
}

postgres_programs() {
  printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1 | xargs dirname
}

# PostgreSQL refuses to run as root.
unprivileged() {
  if [ "$(id -u)" = 0 ]; then (cd / && runuser -u postgres -- "$@"); else "$@"; fi
}

stop_postgres() {
  unprivileged "$(postgres_programs)/pg_ctl" stop -D "$postgres_folder/data" -m immediate >/dev/null || true
  rm -rf "$postgres_folder"
}

start_postgres() {
  need "$(postgres_programs)/initdb" postgresql
  local programs port
  programs=$(postgres_programs)
  port=$(node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => { console.log(`${s.address().port}`); s.close(); })')
  postgres_folder=$(unprivileged mktemp -d /tmp/modula-postgres.XXXXXX)
  trap stop_postgres EXIT
  unprivileged "$programs/initdb" -D "$postgres_folder/data" -U modula -A trust -E UTF8 --locale C.UTF-8 --no-sync >/dev/null
  unprivileged "$programs/pg_ctl" start -D "$postgres_folder/data" -l "$postgres_folder/log" \
    -o "-h 127.0.0.1 -p $port -k $postgres_folder -c fsync=off -c max_connections=300" >/dev/null ||
    { cat "$postgres_folder/log" >&2; return 1; }
  MODULA_TEST_POSTGRES_URL="postgres://modula@127.0.0.1:$port/postgres"
}

export MODULA_TEST_POSTGRES_URL="${MODULA_TEST_POSTGRES_URL:-postgres://$(id -un)@127.0.0.1:5432/test}"
if ! postgres_answers "$MODULA_TEST_POSTGRES_URL"; then
  echo 'No usable PostgreSQL answers at MODULA_TEST_POSTGRES_URL; starting a private one.'
  start_postgres
fi
