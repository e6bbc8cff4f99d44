import type { ConnectionLine } from '../../connections.js';
import { faultOf, isStatementError } from '../client.js';
import {
  RowMeter,
  sizeOf,
  type Caller,
  type Cell,
  type Driver,
  type LaneOptions,
  type LaneServices,
  type LaneStorage,
  type Link,
  type Statement,
  type Step,
} from '../../lane/driver.js';
import { DataError } from '../../lane/errors.js';
import { SiteNames } from '../names.js';
import { postgresSpelling } from '../spelling.js';
import type { PostgresLaneTarget } from '../target.js';
import { connectorOf, type PostgresConnection } from './connection.js';
import { translate } from './errors.js';
import type { Result } from './exchange.js';
import { Lease } from './lease.js';
import { LanePool } from './pool.js';
import { PostgresQuota } from './quota.js';

const DETACHED_TIMEOUT_MS = 5000;
const DURABLE =
  "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'";
const NO_RESULT: Result = { rows: [], changed: 0 };

export function postgresLane(target: PostgresLaneTarget, options: LaneOptions): LaneStorage {
  const driver = new PostgresDriver(target, options);
  return {
    spelling: postgresSpelling(target.schema),
    driver,
    hostDriver: driver,
    // A transaction reads on its own connection, as the pool may have no other free.
    // A load writes there too if the pool can never have another.
    hostJoinsTransaction: (access) => access === 'read' || target.pool.maxOpen === 1,
  };
}

/** A lane's pool of connections. */
class PostgresDriver implements Driver {
  readonly plugin: string;
  readonly site: SiteNames;
  readonly services: LaneServices;
  readonly quota: PostgresQuota;
  readonly #host: ConnectionLine | undefined;
  #pool: LanePool | undefined;

  constructor(
    private readonly target: PostgresLaneTarget,
    { plugin, maxMb, services, connections }: LaneOptions,
  ) {
    this.plugin = plugin;
    this.site = new SiteNames(target.schema);
    this.services = services;
    this.#host = connections;
    this.quota = new PostgresQuota(this.site, plugin, maxMb);
  }

  lease(remainingMs: number): Lease {
    const { target, plugin } = this;
    this.#pool ??= new LanePool(target.pool, connectorOf(target, plugin, this.#host), this.#host);
    return new Lease(this.#pool, remainingMs);
  }

  link(forgiving: boolean): Link {
    return new PostgresLink(this, forgiving);
  }

  async detached(statement: Statement): Promise<void> {
    const lease = this.lease(DETACHED_TIMEOUT_MS);
    try {
      await lease.use(async (connection) => {
        await connection.limitTo(DETACHED_TIMEOUT_MS);
        await connection.query(statement);
      });
      this.quota.reconsider();
    } catch {
      // It only hurried what an expiry does anyway.
    }
    lease.end();
  }

  async close(): Promise<void> {
    await this.#pool?.close();
  }
}

class PostgresLink implements Link {
  /** Held for one statement, or for a whole transaction. */
  #lease: Lease | undefined;
  #inTransaction = false;

  constructor(
    private readonly driver: PostgresDriver,
    public forgiving: boolean,
  ) {}

  *rows(call: Caller, statement: Statement): Step<Cell[][]> {
    return (yield* this.#use(call, (connection) => this.#send(connection, call, statement))).rows;
  }

  *run(call: Caller, statement: Statement): Step<number> {
    if (!statement.stores) this.driver.quota.reconsider();
    return (yield* this.#use(call, (connection) => this.#send(connection, call, statement)))
      .changed;
  }

  *begin(call: Caller, kind?: 'snapshot' | 'durable'): Step<void> {
    this.driver.services.requireWait('PostgreSQL');
    this.#inTransaction = true;
    try {
      yield* this.#use(call, async (connection) => {
        await connection.limitTo(call.deadline - this.driver.services.now());
        const lock = this.driver.site.transactionLock(this.driver.plugin);
        if (kind === 'snapshot') await connection.begin('REPEATABLE READ READ ONLY');
        else await connection.begin('READ COMMITTED', lock);
        if (kind === 'durable') await connection.control(DURABLE);
      });
    } catch (error) {
      void this.reset();
      throw error;
    }
  }

  *commit(call: Caller): Step<void> {
    this.#inTransaction = false;
    const tag = yield* this.#use(call, (connection) => connection.control('COMMIT'));
    if (tag !== 'COMMIT') throw new DataError('PostgreSQL rolled the transaction back');
  }

  reset(): void | Promise<void> {
    const [lease, inTransaction] = [this.#lease, this.#inTransaction];
    this.#lease = undefined;
    this.#inTransaction = false;
    if (!inTransaction) return lease?.end();
    this.driver.quota.reconsider();
    return lease?.rollBackAndEnd();
  }

  *#use<T>(call: Caller, work: (connection: PostgresConnection) => Promise<T>): Step<T> {
    this.driver.services.requireWait('PostgreSQL');
    const lease = (this.#lease ??= this.driver.lease(call.deadline - this.driver.services.now()));
    const keep = this.#inTransaction;
    // Given back at once, and not when the scheduler next turns to this call.
    const done = keep ? lease.use(work) : lease.use(work).finally(() => lease.end());
    try {
      return yield* this.driver.services.wait(done);
    } catch (error) {
      const fault = faultOf(error);
      if (fault) call.storageFailed(fault);
      throw translate(error, this.driver.services);
    } finally {
      if (!keep) void this.reset();
    }
  }

  async #send(connection: PostgresConnection, call: Caller, statement: Statement): Promise<Result> {
    if (statement.control) {
      await connection.control(statement.sql);
      return NO_RESULT;
    }
    await connection.limitTo(call.deadline - this.driver.services.now());
    if (!this.forgiving || !this.#inTransaction) return this.#query(connection, call, statement);
    await connection.control('SAVEPOINT one');
    try {
      const result = await this.#query(connection, call, statement);
      await connection.control('RELEASE one');
      return result;
    } catch (error) {
      if (error instanceof DataError || isStatementError(error)) {
        await connection.control('ROLLBACK TO one; RELEASE one');
      }
      throw error;
    }
  }

  async #query(
    connection: PostgresConnection,
    call: Caller,
    statement: Statement,
  ): Promise<Result> {
    const { quota } = this.driver;
    const bytes = statement.stores ? sizeOf(statement.params) : 0;
    if (bytes > 0) await quota.admit(connection, bytes);
    if (statement.reshapes) await connection.forgetPrepared();
    const meter = new RowMeter(call.meter);
    const result = await connection.query(statement, (row) => meter.add(row));
    // An update stores its values once in each row.
    if (result.changed > 1 && statement.sql.startsWith('UPDATE'))
      quota.charge(bytes * result.changed);
    if (statement.copies) quota.charge(Infinity);
    return result;
  }
}
