// As much of Payload 3 and its PostgreSQL adapter as this adapter uses.
import type { PluginSystemOptions } from '../../index.js';
import type { Fields } from '../fields.js';

export { isFields as isDoc } from '../fields.js';

export type Doc = Fields;
export type Id = string | number;

/** `custom: {modula: false}` keeps a collection, global or field from plugins. */
interface Marked {
  readonly custom?: { readonly modula?: unknown };
}

export interface Field extends Marked {
  readonly name: string;
  readonly type: string;
  readonly localized?: boolean;
  readonly hidden?: boolean;
  readonly virtual?: unknown;
  readonly hasMany?: boolean;
  readonly access?: { readonly read?: unknown };
  readonly options?: readonly (string | { readonly value: string })[];
  readonly relationTo?: string | readonly string[];
  readonly fields?: readonly Field[];
  readonly tabs?: readonly Field[];
  /** Without rows, collapsibles and unnamed tabs. */
  readonly flattenedFields?: readonly Field[];
  readonly blocks?: readonly (Block | string)[];
  readonly blockReferences?: readonly (Block | string)[];
  /** Only Lexical has an `editorConfig`. */
  readonly editor?: {
    readonly editorConfig?: {
      readonly features: { readonly getSubFields?: ReadonlyMap<string, NodeFields> };
    };
  };
}

/** The fields of a node of one type. Without a node, all that one can have. */
type NodeFields = (args: {
  node?: Doc;
  req?: Pick<PayloadRequest, 'payload'>;
}) => readonly Field[] | null | undefined;

export interface Block {
  readonly slug: string;
  readonly fields?: readonly Field[];
  readonly flattenedFields: readonly Field[];
}

/** A collection or a global. */
export interface Entity extends Block, Marked {
  readonly auth?: unknown;
  readonly trash?: boolean;
  readonly upload?: unknown;
  readonly versions?: false | { readonly drafts?: unknown };
  readonly access?: { readonly admin?: (args: { req: PayloadRequest }) => unknown };
  readonly hooks?: Readonly<Record<string, readonly unknown[] | undefined>>;
}

export interface Endpoint {
  readonly path: string;
  readonly method: string;
  handler(req: PayloadRequest & Request): Promise<Response>;
}

/** What a Payload plugin is given. */
export interface GivenConfig {
  readonly db?: { readonly name?: string };
  readonly routes?: { readonly api?: string };
  readonly collections?: readonly Entity[];
  readonly globals?: readonly Entity[];
  readonly endpoints?: readonly Endpoint[];
  readonly hooks?: Entity['hooks'];
  readonly loggingLevels?: Doc;
  onInit?(payload: Payload): unknown;
}

export interface Config {
  readonly admin: { readonly user: string };
  readonly blocks?: readonly Block[];
  readonly collections: readonly Entity[];
  readonly globals: readonly Entity[];
  readonly compatibility?: { readonly allowLocalizedWithinLocalized?: boolean };
  readonly cookiePrefix: string;
  readonly csrf: readonly string[];
  readonly localization?:
    false | { readonly defaultLocale: string; readonly localeCodes: string[] };
}

export type PayloadUser = Doc & { readonly id: Id; readonly collection: string };

export interface PayloadRequest {
  readonly payload: Payload;
  readonly user?: PayloadUser | null;
  readonly locale?: string | null;
  readonly context: Doc;
  readonly transactionID?: Id | Promise<Id | null>;
}

type Call<Result> = (args: Doc) => Promise<Result>;

export interface PoolOptions {
  readonly connectionString?: string;
  readonly host?: string;
  readonly port?: number;
  readonly database?: string;
  readonly user?: string;
  readonly password?: unknown;
  readonly ssl?: boolean | Doc;
}

export type WriteMethod =
  | 'create'
  | 'updateOne'
  | 'deleteOne'
  | 'createVersion'
  | 'updateVersion'
  | 'createGlobal'
  | 'updateGlobal'
  | 'createGlobalVersion'
  | 'updateGlobalVersion';

/** Drizzle's. */
interface Transaction {
  select(columns: Doc): Select;
}

interface Select {
  from(table: object): Select;
  where(condition: object | undefined): Select;
  for(strength: string): PromiseLike<unknown[]>;
}

/** It outlives a hot reload. Its documents hold each localized field as an object, by locale. */
export interface Db extends Record<WriteMethod, Call<Doc | null>> {
  readonly idType: string;
  readonly schemaName?: string;
  readonly poolOptions?: PoolOptions;
  readonly pool?: { query(sql: string, params?: string[]): Promise<{ rows: Doc[] }> };
  readonly sessions: Readonly<Record<Id, { readonly db: Transaction } | undefined>>;
  readonly tableNameMap: ReadonlyMap<string, string>;
  readonly tables: Readonly<Record<string, { readonly id: object } | undefined>>;
  readonly operators: { equals(column: object, value: Id): object };
  execute(statement: { db: object; raw: string }): Promise<unknown>;
  commitTransaction(id: PayloadRequest['transactionID']): Promise<void>;
  readonly findOne: Call<Doc | null>;
  readonly findGlobal: Call<Doc | null>;
  readonly findVersions: Call<{ docs: { parent: Id; version: Doc }[] }>;
  readonly findGlobalVersions: Call<{ docs: { version: Doc }[] }>;
}

export interface Payload {
  readonly config: Config;
  readonly db: Db;
  readonly collections: Readonly<Record<string, { config: Entity; customIDType?: string }>>;
  readonly logger: NonNullable<PluginSystemOptions['logger']>;
  readonly find: Call<{ docs: Doc[] }>;
  readonly findGlobal: Call<Doc>;
  readonly create: Call<Doc>;
  readonly update: Call<Doc>;
  readonly updateGlobal: Call<Doc>;
  readonly delete: Call<Doc>;
  destroy(): Promise<void>;
}
