import type { IncomingMessage, ServerResponse } from 'node:http';
import type { z } from 'zod';
import type { Plugin } from '../lifecycle/plugin/plugin.js';
import type { Runtime } from '../lifecycle/runtime.js';
import type { User } from '../protocol/calls.js';
import type { AuditLog } from './audit-log.js';
import type { ConsoleSessions } from './console-sessions.js';
import type { Meters } from './metrics/meters.js';
import type { ContentRows } from './ui/content-rows.js';
import type { OpenTokens } from './token-store.js';

/** What an area's endpoints work on. */
export interface AdminContext {
  readonly runtime: Runtime;
  readonly auditLog: AuditLog;
  readonly meters: Meters;
  readonly sessions: ConsoleSessions;
  readonly consolePath: string | undefined;
  readonly contentRows: ContentRows | undefined;
  readonly tokens: OpenTokens | undefined;
}

/** One request from a signed-in user who has the endpoint's permission. */
export interface AdminRequest {
  readonly user: User;
  readonly req: IncomingMessage;
  /** An endpoint that has begun a response of its own here gets no JSON one. */
  readonly res: ServerResponse;
  /** The decoded `{parts}` of the path. */
  readonly params: Readonly<Record<string, string>>;
  /** The plugin in the path's `{name}`, or a 404. */
  plugin(): Plugin;
  /** The query's parameters, or a 400 that says what is wrong. */
  query<T>(schema: z.ZodType<T>): T;
  /** The JSON body, or a 400 that says what is wrong. An empty one is `{}`. */
  body<T>(schema: z.ZodType<T>, maxBytes?: number): Promise<T>;
  /** Says what the `action` is about, for its audit entry. Each plugin named gets an entry. */
  audit(detail: string, plugin?: string): void;
}

export interface Endpoint {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Below `/api/v1/admin`, such as `/plugins/{name}/logs`. A literal beats a `{part}`. */
  readonly path: string;
  /** `read` admits the roles admin, editor and viewer. */
  readonly permission: 'read' | 'admin';
  /** With this name, such as `plugin.reload`, every use is audited, failed and forbidden ones too. */
  readonly action?: string;
  /** It bounds how often a user can succeed, so a success is audited even past that user's quota. */
  readonly limitsRate?: true;
  /** Takes a console link as the bearer token, and uses it up, where others take a console session. */
  readonly redeemsLink?: true;
  /** During a start it waits for every plugin. One with a `{name}` waits for that plugin alone. */
  readonly needsAll?: boolean;
  /** Returns the JSON of a 200. Throw an AdminError or a LifecycleError for anything else. */
  handle(request: AdminRequest): unknown;
}

/** A file of related endpoints. List it in `api.ts`. */
export type Area = (context: AdminContext) => Endpoint[];
