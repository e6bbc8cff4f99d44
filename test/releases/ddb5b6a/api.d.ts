// Written by "npm run release:record".

export declare const createPluginSystem: {
  (options: {
    config:
      | string
      | {
          plugin_enabled?: undefined | string | false | true;
          plugin_directory?: undefined | string;
          plugin_allowed?: undefined | Array<string>;
          plugin_auto_approve?: undefined | Array<string>;
          plugin_hot_reload?: undefined | string | false | true;
          plugin_settings?: undefined | { [key: string]: { [key: string]: unknown } };
          plugin_max_vms?: undefined | string | number;
          plugin_hook_reserve_vms?: undefined | string | number;
          plugin_max_ui_vms?: undefined | string | number;
          plugin_max_processes?: undefined | string | number;
          plugin_idle_timeout?: undefined | string | 0;
          plugin_timeout?: undefined | string | number;
          plugin_max_ops?: undefined | string | number;
          plugin_max_memory_mb?: undefined | string | number;
          plugin_max_db_mb?: undefined | string | number;
          plugin_rate_limit?: undefined | string | number;
          plugin_trusted_proxies?: undefined | Array<string>;
          plugin_max_routes?: undefined | string | number;
          plugin_max_request_body?: undefined | string | number;
          plugin_max_response_body?: undefined | string | number;
          plugin_max_failures?: undefined | string | number;
          plugin_reset_interval?: undefined | string | 0;
          plugin_hook_timeout_ms?: undefined | string | number;
          plugin_hook_event_timeout_ms?: undefined | string | number;
          plugin_hook_max_ops?: undefined | string | number;
          plugin_hook_max_concurrent_after?: undefined | string | number;
          plugin_hook_max_consecutive_aborts?: undefined | string | number;
          plugin_request_timeout?: undefined | string | number;
          plugin_request_max_body?: undefined | string | number;
          plugin_request_max_response?: undefined | string | number;
          plugin_request_rate_limit?: undefined | string | number;
          plugin_request_global_rate?: undefined | string | number;
          plugin_request_cb_failures?: undefined | string | number;
          plugin_request_cb_reset?: undefined | string | number;
          plugin_request_allow_local?: undefined | string | false | true;
          db_driver?: undefined | 'sqlite' | 'postgres';
          db_url?: undefined | string;
          db_name?: undefined | string;
          db_username?: undefined | string;
          db_password?: undefined | string;
          plugin_db_max_open_conns?: undefined | string | number;
          plugin_db_max_idle_conns?: undefined | string | number;
          plugin_db_conn_max_lifetime?: undefined | string | 0;
          plugin_sync_interval?: undefined | string | 0;
          node_id?: undefined | string;
          port?: undefined | string | number;
          environment?:
            | undefined
            | 'local'
            | 'development'
            | 'staging'
            | 'production'
            | 'local-docker'
            | 'development-docker'
            | 'staging-docker'
            | 'production-docker';
          client_site?: undefined | string;
          cookie_name?: undefined | string;
          log_level?: undefined | 'error' | 'info' | 'debug' | 'warn' | 'silent';
          plugin_fields?:
            | undefined
            | {
                [key: string]:
                  | string
                  | {
                      plugin: string;
                      interface: string;
                      config?: undefined | { [key: string]: string };
                    };
              };
          ssh_port?: undefined | string | number;
          ssh_host?: undefined | string;
          ssh_authorized_keys?: undefined | string;
        };
    overlay?: undefined | string;
    authenticate: {
      (
        req: import('http').IncomingMessage,
      ):
        | undefined
        | null
        | { id: string; name: string; role: string }
        | Promise<undefined | null | { id: string; name: string; role: string }>;
    };
    credentialHeaders?: undefined | ReadonlyArray<string>;
    coreTables?:
      | undefined
      | {
          [key: string]: {
            key: string;
            columns: ReadonlyArray<string>;
            writable?: undefined | false | true;
          };
        };
    adminPrefix?: undefined | string;
    logger?:
      | undefined
      | {
          error: { (fields: object, message: string): void };
          info: { (fields: object, message: string): void };
          debug: { (fields: object, message: string): void };
          warn: { (fields: object, message: string): void };
        };
  }): {
    start: { (): Promise<void> };
    close: { (): Promise<void> };
    routes: {
      (
        req: import('http').IncomingMessage,
        res: import('http').ServerResponse<import('http').IncomingMessage>,
        next: { (error?: unknown): void },
      ): void;
    };
    admin: {
      (
        req: import('http').IncomingMessage,
        res: import('http').ServerResponse<import('http').IncomingMessage>,
        next: { (error?: unknown): void },
      ): void;
    };
    console: {
      (
        req: import('http').IncomingMessage,
        res: import('http').ServerResponse<import('http').IncomingMessage>,
        next: { (error?: unknown): void },
      ): void;
    };
    db: {
      transaction: {
        <T>(work: {
          (tx: {
            dialect: 'sqlite' | 'postgres';
            query: {
              <Row = { [key: string]: unknown }>(
                sql: string,
                params?:
                  | undefined
                  | ReadonlyArray<
                      | null
                      | string
                      | number
                      | false
                      | true
                      | Uint8Array<ArrayBuffer | SharedArrayBuffer>
                    >,
              ): Promise<Array<Row>>;
            };
            execute: {
              (
                sql: string,
                params?:
                  | undefined
                  | ReadonlyArray<
                      | null
                      | string
                      | number
                      | false
                      | true
                      | Uint8Array<ArrayBuffer | SharedArrayBuffer>
                    >,
              ): Promise<number>;
            };
          }): Promise<T>;
        }): Promise<T>;
      };
      dialect: 'sqlite' | 'postgres';
      query: {
        <Row = { [key: string]: unknown }>(
          sql: string,
          params?:
            | undefined
            | ReadonlyArray<
                null | string | number | false | true | Uint8Array<ArrayBuffer | SharedArrayBuffer>
              >,
        ): Promise<Array<Row>>;
      };
      execute: {
        (
          sql: string,
          params?:
            | undefined
            | ReadonlyArray<
                null | string | number | false | true | Uint8Array<ArrayBuffer | SharedArrayBuffer>
              >,
        ): Promise<number>;
      };
    };
    write: {
      <Row extends object>(
        change:
          | ({
              table: string;
              action: 'create' | 'update' | 'delete' | 'publish' | 'archive';
              check?: undefined | { (row: Row): unknown };
            } & { row: Row; previous?: undefined | Row })
          | ({
              table: string;
              action: 'create' | 'update' | 'delete' | 'publish' | 'archive';
              check?: undefined | { (row: Row): unknown };
            } & {
              prepare: {
                (tx: {
                  dialect: 'sqlite' | 'postgres';
                  query: {
                    <Row = { [key: string]: unknown }>(
                      sql: string,
                      params?:
                        | undefined
                        | ReadonlyArray<
                            | null
                            | string
                            | number
                            | false
                            | true
                            | Uint8Array<ArrayBuffer | SharedArrayBuffer>
                          >,
                    ): Promise<Array<Row>>;
                  };
                  execute: {
                    (
                      sql: string,
                      params?:
                        | undefined
                        | ReadonlyArray<
                            | null
                            | string
                            | number
                            | false
                            | true
                            | Uint8Array<ArrayBuffer | SharedArrayBuffer>
                          >,
                    ): Promise<number>;
                  };
                }): Promise<{ row: Row; previous?: undefined | Row }>;
              };
            }),
        save: {
          (
            tx: {
              dialect: 'sqlite' | 'postgres';
              query: {
                <Row = { [key: string]: unknown }>(
                  sql: string,
                  params?:
                    | undefined
                    | ReadonlyArray<
                        | null
                        | string
                        | number
                        | false
                        | true
                        | Uint8Array<ArrayBuffer | SharedArrayBuffer>
                      >,
                ): Promise<Array<Row>>;
              };
              execute: {
                (
                  sql: string,
                  params?:
                    | undefined
                    | ReadonlyArray<
                        | null
                        | string
                        | number
                        | false
                        | true
                        | Uint8Array<ArrayBuffer | SharedArrayBuffer>
                      >,
                ): Promise<number>;
              };
            },
            row: Row,
          ): unknown;
        },
      ): Promise<Row>;
    };
    beforeWrite: {
      <Row extends object>(
        change: {
          table: string;
          action: 'create' | 'update' | 'delete' | 'publish' | 'archive';
          check?: undefined | { (row: Row): unknown };
        } & { row: Row; previous?: undefined | Row },
      ): Promise<Row>;
    };
    afterWrite: {
      <Row extends object>(
        change: {
          table: string;
          action: 'create' | 'update' | 'delete' | 'publish' | 'archive';
          check?: undefined | { (row: Row): unknown };
        } & { row: Row; previous?: undefined | Row },
      ): Promise<void>;
    };
    read: {
      <Content>(
        req: import('http').IncomingMessage,
        what: { table: string; slug: string },
        load: { (): undefined | Content | Promise<undefined | Content> },
      ): Promise<
        | ({ headers: { [key: string]: string } } & {
            answer: { status: number; json: unknown };
            content?: undefined;
          })
        | ({ headers: { [key: string]: string } } & {
            answer?: undefined;
            content: undefined | Content;
          })
      >;
    };
    health: {
      (): Promise<{
        database: boolean;
        problems: ReadonlyArray<{ plugin: string; problem: string }>;
      }>;
    };
  };
};

export type PluginSystem = {
  start: { (): Promise<void> };
  close: { (): Promise<void> };
  routes: {
    (
      req: import('http').IncomingMessage,
      res: import('http').ServerResponse<import('http').IncomingMessage>,
      next: { (error?: unknown): void },
    ): void;
  };
  admin: {
    (
      req: import('http').IncomingMessage,
      res: import('http').ServerResponse<import('http').IncomingMessage>,
      next: { (error?: unknown): void },
    ): void;
  };
  console: {
    (
      req: import('http').IncomingMessage,
      res: import('http').ServerResponse<import('http').IncomingMessage>,
      next: { (error?: unknown): void },
    ): void;
  };
  db: {
    transaction: {
      <T>(work: {
        (tx: {
          dialect: 'sqlite' | 'postgres';
          query: {
            <Row = { [key: string]: unknown }>(
              sql: string,
              params?:
                | undefined
                | ReadonlyArray<
                    | null
                    | string
                    | number
                    | false
                    | true
                    | Uint8Array<ArrayBuffer | SharedArrayBuffer>
                  >,
            ): Promise<Array<Row>>;
          };
          execute: {
            (
              sql: string,
              params?:
                | undefined
                | ReadonlyArray<
                    | null
                    | string
                    | number
                    | false
                    | true
                    | Uint8Array<ArrayBuffer | SharedArrayBuffer>
                  >,
            ): Promise<number>;
          };
        }): Promise<T>;
      }): Promise<T>;
    };
    dialect: 'sqlite' | 'postgres';
    query: {
      <Row = { [key: string]: unknown }>(
        sql: string,
        params?:
          | undefined
          | ReadonlyArray<
              null | string | number | false | true | Uint8Array<ArrayBuffer | SharedArrayBuffer>
            >,
      ): Promise<Array<Row>>;
    };
    execute: {
      (
        sql: string,
        params?:
          | undefined
          | ReadonlyArray<
              null | string | number | false | true | Uint8Array<ArrayBuffer | SharedArrayBuffer>
            >,
      ): Promise<number>;
    };
  };
  write: {
    <Row extends object>(
      change:
        | ({
            table: string;
            action: 'create' | 'update' | 'delete' | 'publish' | 'archive';
            check?: undefined | { (row: Row): unknown };
          } & { row: Row; previous?: undefined | Row })
        | ({
            table: string;
            action: 'create' | 'update' | 'delete' | 'publish' | 'archive';
            check?: undefined | { (row: Row): unknown };
          } & {
            prepare: {
              (tx: {
                dialect: 'sqlite' | 'postgres';
                query: {
                  <Row = { [key: string]: unknown }>(
                    sql: string,
                    params?:
                      | undefined
                      | ReadonlyArray<
                          | null
                          | string
                          | number
                          | false
                          | true
                          | Uint8Array<ArrayBuffer | SharedArrayBuffer>
                        >,
                  ): Promise<Array<Row>>;
                };
                execute: {
                  (
                    sql: string,
                    params?:
                      | undefined
                      | ReadonlyArray<
                          | null
                          | string
                          | number
                          | false
                          | true
                          | Uint8Array<ArrayBuffer | SharedArrayBuffer>
                        >,
                  ): Promise<number>;
                };
              }): Promise<{ row: Row; previous?: undefined | Row }>;
            };
          }),
      save: {
        (
          tx: {
            dialect: 'sqlite' | 'postgres';
            query: {
              <Row = { [key: string]: unknown }>(
                sql: string,
                params?:
                  | undefined
                  | ReadonlyArray<
                      | null
                      | string
                      | number
                      | false
                      | true
                      | Uint8Array<ArrayBuffer | SharedArrayBuffer>
                    >,
              ): Promise<Array<Row>>;
            };
            execute: {
              (
                sql: string,
                params?:
                  | undefined
                  | ReadonlyArray<
                      | null
                      | string
                      | number
                      | false
                      | true
                      | Uint8Array<ArrayBuffer | SharedArrayBuffer>
                    >,
              ): Promise<number>;
            };
          },
          row: Row,
        ): unknown;
      },
    ): Promise<Row>;
  };
  beforeWrite: {
    <Row extends object>(
      change: {
        table: string;
        action: 'create' | 'update' | 'delete' | 'publish' | 'archive';
        check?: undefined | { (row: Row): unknown };
      } & { row: Row; previous?: undefined | Row },
    ): Promise<Row>;
  };
  afterWrite: {
    <Row extends object>(
      change: {
        table: string;
        action: 'create' | 'update' | 'delete' | 'publish' | 'archive';
        check?: undefined | { (row: Row): unknown };
      } & { row: Row; previous?: undefined | Row },
    ): Promise<void>;
  };
  read: {
    <Content>(
      req: import('http').IncomingMessage,
      what: { table: string; slug: string },
      load: { (): undefined | Content | Promise<undefined | Content> },
    ): Promise<
      | ({ headers: { [key: string]: string } } & {
          answer: { status: number; json: unknown };
          content?: undefined;
        })
      | ({ headers: { [key: string]: string } } & {
          answer?: undefined;
          content: undefined | Content;
        })
    >;
  };
  health: {
    (): Promise<{
      database: boolean;
      problems: ReadonlyArray<{ plugin: string; problem: string }>;
    }>;
  };
};

export type PluginSystemOptions = {
  config:
    | string
    | {
        plugin_enabled?: undefined | string | false | true;
        plugin_directory?: undefined | string;
        plugin_allowed?: undefined | Array<string>;
        plugin_auto_approve?: undefined | Array<string>;
        plugin_hot_reload?: undefined | string | false | true;
        plugin_settings?: undefined | { [key: string]: { [key: string]: unknown } };
        plugin_max_vms?: undefined | string | number;
        plugin_hook_reserve_vms?: undefined | string | number;
        plugin_max_ui_vms?: undefined | string | number;
        plugin_max_processes?: undefined | string | number;
        plugin_idle_timeout?: undefined | string | 0;
        plugin_timeout?: undefined | string | number;
        plugin_max_ops?: undefined | string | number;
        plugin_max_memory_mb?: undefined | string | number;
        plugin_max_db_mb?: undefined | string | number;
        plugin_rate_limit?: undefined | string | number;
        plugin_trusted_proxies?: undefined | Array<string>;
        plugin_max_routes?: undefined | string | number;
        plugin_max_request_body?: undefined | string | number;
        plugin_max_response_body?: undefined | string | number;
        plugin_max_failures?: undefined | string | number;
        plugin_reset_interval?: undefined | string | 0;
        plugin_hook_timeout_ms?: undefined | string | number;
        plugin_hook_event_timeout_ms?: undefined | string | number;
        plugin_hook_max_ops?: undefined | string | number;
        plugin_hook_max_concurrent_after?: undefined | string | number;
        plugin_hook_max_consecutive_aborts?: undefined | string | number;
        plugin_request_timeout?: undefined | string | number;
        plugin_request_max_body?: undefined | string | number;
        plugin_request_max_response?: undefined | string | number;
        plugin_request_rate_limit?: undefined | string | number;
        plugin_request_global_rate?: undefined | string | number;
        plugin_request_cb_failures?: undefined | string | number;
        plugin_request_cb_reset?: undefined | string | number;
        plugin_request_allow_local?: undefined | string | false | true;
        db_driver?: undefined | 'sqlite' | 'postgres';
        db_url?: undefined | string;
        db_name?: undefined | string;
        db_username?: undefined | string;
        db_password?: undefined | string;
        plugin_db_max_open_conns?: undefined | string | number;
        plugin_db_max_idle_conns?: undefined | string | number;
        plugin_db_conn_max_lifetime?: undefined | string | 0;
        plugin_sync_interval?: undefined | string | 0;
        node_id?: undefined | string;
        port?: undefined | string | number;
        environment?:
          | undefined
          | 'local'
          | 'development'
          | 'staging'
          | 'production'
          | 'local-docker'
          | 'development-docker'
          | 'staging-docker'
          | 'production-docker';
        client_site?: undefined | string;
        cookie_name?: undefined | string;
        log_level?: undefined | 'error' | 'info' | 'debug' | 'warn' | 'silent';
        plugin_fields?:
          | undefined
          | {
              [key: string]:
                | string
                | {
                    plugin: string;
                    interface: string;
                    config?: undefined | { [key: string]: string };
                  };
            };
        ssh_port?: undefined | string | number;
        ssh_host?: undefined | string;
        ssh_authorized_keys?: undefined | string;
      };
  overlay?: undefined | string;
  authenticate: {
    (
      req: import('http').IncomingMessage,
    ):
      | undefined
      | null
      | { id: string; name: string; role: string }
      | Promise<undefined | null | { id: string; name: string; role: string }>;
  };
  credentialHeaders?: undefined | ReadonlyArray<string>;
  coreTables?:
    | undefined
    | {
        [key: string]: {
          key: string;
          columns: ReadonlyArray<string>;
          writable?: undefined | false | true;
        };
      };
  adminPrefix?: undefined | string;
  logger?:
    | undefined
    | {
        error: { (fields: object, message: string): void };
        info: { (fields: object, message: string): void };
        debug: { (fields: object, message: string): void };
        warn: { (fields: object, message: string): void };
      };
};

export declare const HookError: {
  new (problem: {
    status?: undefined | number;
    code: string;
    message: string;
    plugin: string;
    details?: unknown;
  }): Error & {
    name: 'HookError';
    status: number;
    code: string;
    plugin: string;
    details: unknown;
    toJSON: { (): { error: { code: string; message: string; plugin: string; details?: unknown } } };
  };
};

export declare const DatabaseUnavailableError: {
  new (message?: undefined | string): Error & { name: 'DatabaseUnavailableError' };
  new (
    message?: undefined | string,
    options?: undefined | ErrorOptions,
  ): Error & { name: 'DatabaseUnavailableError' };
};

export type PluginConfig = {
  plugin_enabled?: undefined | string | false | true;
  plugin_directory?: undefined | string;
  plugin_allowed?: undefined | Array<string>;
  plugin_auto_approve?: undefined | Array<string>;
  plugin_hot_reload?: undefined | string | false | true;
  plugin_settings?: undefined | { [key: string]: { [key: string]: unknown } };
  plugin_max_vms?: undefined | string | number;
  plugin_hook_reserve_vms?: undefined | string | number;
  plugin_max_ui_vms?: undefined | string | number;
  plugin_max_processes?: undefined | string | number;
  plugin_idle_timeout?: undefined | string | 0;
  plugin_timeout?: undefined | string | number;
  plugin_max_ops?: undefined | string | number;
  plugin_max_memory_mb?: undefined | string | number;
  plugin_max_db_mb?: undefined | string | number;
  plugin_rate_limit?: undefined | string | number;
  plugin_trusted_proxies?: undefined | Array<string>;
  plugin_max_routes?: undefined | string | number;
  plugin_max_request_body?: undefined | string | number;
  plugin_max_response_body?: undefined | string | number;
  plugin_max_failures?: undefined | string | number;
  plugin_reset_interval?: undefined | string | 0;
  plugin_hook_timeout_ms?: undefined | string | number;
  plugin_hook_event_timeout_ms?: undefined | string | number;
  plugin_hook_max_ops?: undefined | string | number;
  plugin_hook_max_concurrent_after?: undefined | string | number;
  plugin_hook_max_consecutive_aborts?: undefined | string | number;
  plugin_request_timeout?: undefined | string | number;
  plugin_request_max_body?: undefined | string | number;
  plugin_request_max_response?: undefined | string | number;
  plugin_request_rate_limit?: undefined | string | number;
  plugin_request_global_rate?: undefined | string | number;
  plugin_request_cb_failures?: undefined | string | number;
  plugin_request_cb_reset?: undefined | string | number;
  plugin_request_allow_local?: undefined | string | false | true;
  db_driver?: undefined | 'sqlite' | 'postgres';
  db_url?: undefined | string;
  db_name?: undefined | string;
  db_username?: undefined | string;
  db_password?: undefined | string;
  plugin_db_max_open_conns?: undefined | string | number;
  plugin_db_max_idle_conns?: undefined | string | number;
  plugin_db_conn_max_lifetime?: undefined | string | 0;
  plugin_sync_interval?: undefined | string | 0;
  node_id?: undefined | string;
  port?: undefined | string | number;
  environment?:
    | undefined
    | 'local'
    | 'development'
    | 'staging'
    | 'production'
    | 'local-docker'
    | 'development-docker'
    | 'staging-docker'
    | 'production-docker';
  client_site?: undefined | string;
  cookie_name?: undefined | string;
  log_level?: undefined | 'error' | 'info' | 'debug' | 'warn' | 'silent';
  plugin_fields?:
    | undefined
    | {
        [key: string]:
          | string
          | { plugin: string; interface: string; config?: undefined | { [key: string]: string } };
      };
  ssh_port?: undefined | string | number;
  ssh_host?: undefined | string;
  ssh_authorized_keys?: undefined | string;
};

export type Change<Row> = {
  table: string;
  action: 'create' | 'update' | 'delete' | 'publish' | 'archive';
  check?: undefined | { (row: Row): unknown };
} & { row: Row; previous?: undefined | Row };

export type User = { id: string; name: string; role: string };

export type Sql = {
  dialect: 'sqlite' | 'postgres';
  query: {
    <Row = { [key: string]: unknown }>(
      sql: string,
      params?:
        | undefined
        | ReadonlyArray<
            null | string | number | false | true | Uint8Array<ArrayBuffer | SharedArrayBuffer>
          >,
    ): Promise<Array<Row>>;
  };
  execute: {
    (
      sql: string,
      params?:
        | undefined
        | ReadonlyArray<
            null | string | number | false | true | Uint8Array<ArrayBuffer | SharedArrayBuffer>
          >,
    ): Promise<number>;
  };
};
