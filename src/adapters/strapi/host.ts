// The parts of Strapi 5 that the adapter uses. Strapi is not installed beside this package's source.
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Fields } from '../fields.js';

export { isFields, type Fields } from '../fields.js';

interface Localizable {
  readonly pluginOptions?: { readonly i18n?: { readonly localized?: boolean } };
}

export interface Attribute extends Localizable {
  readonly type: string;
  readonly default?: unknown;
  readonly component?: string;
  readonly repeatable?: boolean;
  /** What a dynamic zone may hold. */
  readonly components?: readonly string[];
}

/** The schema of a content type or a component. */
export interface Model extends Localizable {
  readonly uid: string;
  readonly kind?: string;
  readonly collectionName: string;
  readonly options?: { readonly draftAndPublish?: boolean };
  readonly attributes: Readonly<Record<string, Attribute>>;
}

/** A stored row: one locale of a document, as a draft or as published. */
export interface Entry extends Fields {
  readonly id: number;
  readonly documentId: string;
  readonly locale?: string | null;
  readonly publishedAt?: string | null;
}

export interface DocumentCall {
  readonly uid: string;
  readonly action: string;
  params: Fields;
}

export type DocumentMiddleware = (call: DocumentCall, next: () => Promise<unknown>) => unknown;

interface Documents {
  findMany(params: Fields): Promise<Entry[]>;
  create(params: Fields): Promise<Entry>;
  update(params: Fields): Promise<Entry | null>;
  delete(params: Fields): Promise<{ entries: Entry[] }>;
  publish(params: Fields): Promise<unknown>;
  unpublish(params: Fields): Promise<unknown>;
}

/** Only better-sqlite3's connections say whether they are in a transaction. */
interface Pooled {
  readonly inTransaction?: unknown;
}

interface Knex {
  raw(sql: string, params: string[]): { connection(pooled: Pooled): PromiseLike<unknown> };
  readonly client: {
    acquireConnection(): Promise<Pooled>;
    releaseConnection(pooled: Pooled): Promise<void>;
  };
}

export interface Transaction {
  raw(sql: string, params: string[]): PromiseLike<unknown>;
  commit(): Promise<unknown>;
}

interface SchemaBuilder {
  hasTable(name: string): PromiseLike<boolean>;
  createTable(
    name: string,
    define: (table: {
      string(name: string, length: number): { primary(): void };
      text(name: string): { notNullable(): void };
    }) => void,
  ): PromiseLike<void>;
}

export interface SignIn {
  readonly strategy: { readonly name: string };
  readonly credentials?: Fields | null;
}

export interface KoaContext {
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
  readonly host: string;
  respond?: boolean;
  state: { route?: object; auth?: SignIn };
  unauthorized(): void;
}

export type KoaMiddleware = (ctx: KoaContext, next: () => Promise<unknown>) => Promise<unknown>;

export interface Strapi {
  readonly dirs: { readonly app: { readonly root: string } };
  readonly config: {
    get<Value>(path: string, fallback: Value): Value;
    set(path: string, value: unknown): void;
  };
  readonly log: Record<'debug' | 'info' | 'warn' | 'error', (message: string) => void>;
  readonly contentTypes: Readonly<Record<string, Model>>;
  readonly components: Readonly<Record<string, Model>>;
  readonly documents: ((uid: string) => Documents) & { use(middleware: DocumentMiddleware): void };
  readonly db: {
    readonly connection: Knex;
    readonly dialect: { readonly client: string };
    readonly metadata: {
      readonly size: number;
      get(uid: string): { tableName: string; attributes: { documentId: { default(): string } } };
    };
    query(uid: string): {
      findOne(query: Fields): Promise<Fields | null>;
      findMany(query: Fields): Promise<Entry[]>;
    };
    getSchemaConnection(): SchemaBuilder;
    inTransaction(): boolean;
    /** Joins the transaction that the caller is in, if there is one. */
    transaction<T>(
      work: (open: { trx: Transaction; onCommit(callback: () => void): void }) => Promise<T>,
    ): Promise<T>;
  };
  readonly server: {
    readonly app: { createContext(req: IncomingMessage, res: ServerResponse): KoaContext };
    readonly httpServer: Server;
    use(middleware: KoaMiddleware): void;
    destroy(): Promise<void>;
  };
  readonly auth: { authenticate(ctx: KoaContext, next: () => void): Promise<unknown> };
  readonly requestContext: { get(): KoaContext | undefined };
  sessionManager(origin: 'admin'): {
    validateRefreshToken(token: string): Promise<{ isValid: boolean; userId?: string }>;
  };
  service(uid: 'plugin::i18n.locales'): {
    getDefaultLocale(): Promise<string>;
    findByCode(code: string): Promise<object | null>;
  };
  get(registry: 'middlewares'): { set(uid: string, create: () => KoaMiddleware): void };
  hook(name: 'strapi::content-types.afterSync'): { register(handler: () => Promise<void>): void };
  stopWithError(error: unknown, message: string): void;
}

export interface StrapiModules {
  isPrivate(model: Model, attribute: string): boolean;
  /** What Strapi throws for input that it refuses. */
  readonly ApplicationError: abstract new () => Error;
  /** Makes an error whose status and details Strapi passes on to the client. */
  httpError(status: number, message: string, properties: object): Error;
}

/**
 * Loads the very copies that the running Strapi has, since it tells errors apart by `instanceof`.
 * An `import` would give their ESM builds, and under pnpm nothing.
 */
export function modulesOf(strapi: Strapi): StrapiModules {
  const fromApp = createRequire(join(strapi.dirs.app.root, 'package.json'));
  const fromStrapi = createRequire(fromApp.resolve('@strapi/strapi'));
  const fromUtils = createRequire(fromStrapi.resolve('@strapi/utils'));
  const { contentTypes, errors } = fromStrapi('@strapi/utils') as {
    contentTypes: { isPrivateAttribute: StrapiModules['isPrivate'] };
    errors: Pick<StrapiModules, 'ApplicationError'>;
  };
  return {
    isPrivate: contentTypes.isPrivateAttribute,
    ApplicationError: errors.ApplicationError,
    httpError: fromUtils('http-errors') as StrapiModules['httpError'],
  };
}

/** An error whose message a plugin may be told. */
export function refusal(status: number, message: string): Error {
  return Object.assign(new Error(message), { status });
}
