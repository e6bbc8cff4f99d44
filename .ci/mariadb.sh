# Sourced by .ci/run. Exports MODULA_TEST_MARIADB_URL: the server that it names already, or else the
# machine's own, which is installed and started if need be.

if [ -z "${MODULA_TEST_MARIADB_URL:-}" ]; then
  need mariadbd mariadb-server
  mariadb-admin --silent ping >/dev/null || service mariadb start
  if mariadb --protocol=tcp -h 127.0.0.1 -u root -e 'SELECT 1' >/dev/null 2>&1; then
    MODULA_TEST_MARIADB_URL=mysql://root@127.0.0.1:3306/
  else
    # As Debian sets it up, root gets in by the socket alone.
    MODULA_TEST_MARIADB_URL='mysql://root@localhost/?socketPath=/run/mysqld/mysqld.sock'
  fi
fi
export MODULA_TEST_MARIADB_URL
