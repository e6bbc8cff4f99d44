// Run once in confinement, to see that Node and the database's driver have all the files they need.
import type Sqlite from 'better-sqlite3';

/* eslint-disable @typescript-eslint/no-require-imports -- only one of the two is there */
if (process.argv[2] === 'postgres') require('pg');
else new (require('better-sqlite3') as typeof Sqlite)(':memory:').close();
