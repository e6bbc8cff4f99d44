// Run once in confinement, to see that Node and the database's driver have all the files they need.
type Database = new (file: ':memory:') => { close(): void };

// eslint-disable-next-line @typescript-eslint/no-require-imports -- only the named one is there
const driver: unknown = require(process.argv[2] ?? '');
// A driver that is a class loads its native part only for its first database.
if (typeof driver === 'function') new (driver as Database)(':memory:').close();
