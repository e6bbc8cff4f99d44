// Uses only `fetch`, so it runs in a browser too.
import type { Attention } from '../../admin/attention-wire.js';
import type { Settings, SettingsRequest, SettingsResult } from '../../admin/settings-wire.js';
import type * as Wire from '../../admin/wire.js';

/** Long enough for a reload that has to drain the old version. */
const TIMEOUT_MS = 120_000;

export interface AdminClientOptions {
  /** The origin, and any prefix that the admin handler is mounted under. */
  readonly baseUrl: string;
  /** Omitted: the request relies on a cookie. */
  readonly token?: string | undefined;
  /** Omitted: two minutes. Infinity waits for as long as `fetch` does. */
  readonly timeoutMs?: number;
  /** Drops the requests that are under way. */
  readonly signal?: AbortSignal;
  /** Omitted: the global one. */
  readonly fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** `status` is 0 when no answer came. */
export class AdminClientError extends Error {
  override readonly name = 'AdminClientError';

  constructor(
    readonly status: number,
    message: string,
    readonly fields?: Wire.ErrorBody['fields'],
  ) {
    super(message);
  }
}

export type Query = Readonly<Record<string, string | number | undefined>>;

/** The path of one of a plugin's endpoints. */
export function pluginPath(name: string, below: string): string {
  return `/plugins/${encodeURIComponent(name)}/${below}`;
}

/** The admin API. Every method rejects with an AdminClientError. */
export class AdminClient {
  readonly baseUrl: string;
  readonly #options: AdminClientOptions;

  constructor(options: AdminClientOptions) {
    this.baseUrl = options.baseUrl.replace(/\/+$/, '');
    this.#options = options;
  }

  /** The same client, whose requests are dropped once `signal` aborts. */
  until(signal: AbortSignal): AdminClient {
    return new AdminClient({ ...this.#options, signal });
  }

  me(): Promise<Wire.Me> {
    return this.get('/me');
  }

  overview(): Promise<Wire.Overview> {
    return this.get('/overview');
  }

  attention(): Promise<Attention> {
    return this.get('/attention');
  }

  info(name: string): Promise<Wire.PluginInfoWithNodes> {
    return this.get(pluginPath(name, 'info'));
  }

  act(name: string, action: 'reload' | 'enable' | 'disable'): Promise<Wire.ActionResult> {
    return this.post(pluginPath(name, action));
  }

  review(name: string): Promise<Wire.Review> {
    return this.get(pluginPath(name, 'review'));
  }

  decide(
    name: string,
    verb: 'approve' | 'revoke',
    request: Wire.DecisionRequest,
  ): Promise<Wire.DecisionResult> {
    return this.post(pluginPath(name, `permissions/${verb}`), request);
  }

  source(name: string): Promise<Wire.Source> {
    return this.get(pluginPath(name, 'source'));
  }

  settings(name: string): Promise<Settings> {
    return this.get(pluginPath(name, 'settings'));
  }

  changeSettings(name: string, request: SettingsRequest): Promise<SettingsResult> {
    return this.post(pluginPath(name, 'settings'), request);
  }

  series(name: string): Promise<Wire.Series> {
    return this.get(pluginPath(name, 'series'));
  }

  logs(
    name: string,
    query?: { after?: number; stream?: string; limit?: number },
  ): Promise<Wire.Logs> {
    return this.get(pluginPath(name, 'logs'), query);
  }

  events(
    name: string,
    query?: { state?: Wire.EventState; limit?: number; offset?: number },
  ): Promise<Wire.Events> {
    return this.get(pluginPath(name, 'events'), query);
  }

  retryEvents(name: string, eventId?: string): Promise<Wire.RetryResult> {
    return this.post(pluginPath(name, 'events/retry'), { event_id: eventId });
  }

  discardEvents(name: string, request: Wire.DiscardRequest): Promise<Wire.DiscardResult> {
    return this.post(pluginPath(name, 'events/discard'), request);
  }

  acknowledgeMissed(name: string): Promise<Wire.AcknowledgeResult> {
    return this.post(pluginPath(name, 'events/acknowledge'));
  }

  jobs(name: string): Promise<Wire.Jobs> {
    return this.get(pluginPath(name, 'jobs'));
  }

  runJob(name: string, job: string): Promise<Wire.JobRun> {
    return this.post(pluginPath(name, `jobs/${encodeURIComponent(job)}/run`));
  }

  call(name: string, request: Wire.CallRequest): Promise<Wire.CallResult> {
    return this.post(pluginPath(name, 'call'), request);
  }

  audit(query?: { plugin?: string; before?: number; limit?: number }): Promise<Wire.AuditPage> {
    return this.get('/audit', query);
  }

  cleanupPlan(): Promise<Wire.CleanupPlan> {
    return this.get('/plugins/cleanup');
  }

  cleanup(request: Wire.CleanupRequest): Promise<Wire.CleanupResult> {
    return this.post('/plugins/cleanup', request);
  }

  /** `path` is below `/api/v1/admin`. */
  get<T>(path: string, query?: Query): Promise<T> {
    return this.request('GET', adminPath(path, query));
  }

  /** As `get`, for an answer that is not JSON. Its body is still to be read. */
  getFile(path: string, query?: Query): Promise<Response> {
    return this.#send('GET', adminPath(path, query));
  }

  post<T>(path: string, body: object = {}): Promise<T> {
    return this.request('POST', adminPath(path), body);
  }

  /** As `post`, with a file for the body, which is sent as its `type`. */
  async postFile<T>(path: string, file: Blob, query?: Query): Promise<T> {
    return this.#json(await this.#send('POST', adminPath(path, query), file));
  }

  /** `path` is below the base URL. */
  async request<T>(method: string, path: string, body?: object): Promise<T> {
    return this.#json(await this.#send(method, path, body));
  }

  /** Resolves to a response that is 2xx. */
  async #send(method: string, path: string, body?: object): Promise<Response> {
    const { token, timeoutMs = TIMEOUT_MS, signal, fetch: send = fetch } = this.#options;
    if (token !== undefined && !/^[ -~]*$/.test(token))
      throw new AdminClientError(401, 'the token holds characters that no token has');
    const isFile = body instanceof Blob;
    const timeout = timeoutMs === Infinity ? undefined : AbortSignal.timeout(timeoutMs);
    const response = await this.#reaching(() =>
      send(this.baseUrl + path, {
        method,
        redirect: 'manual',
        signal: signal && timeout ? AbortSignal.any([signal, timeout]) : (signal ?? timeout),
        headers: {
          ...(token ? { authorization: `Bearer ${token}` } : {}),
          ...(body ? { 'content-type': isFile ? body.type : 'application/json' } : {}),
        },
        body: isFile ? body : body && JSON.stringify(body),
      }),
    );
    if (response.ok) return response;
    const { status } = response;
    const json = parseObject(await this.#reaching(() => response.text()));
    throw new AdminClientError(status, this.#explain(status, json?.error), json?.fields);
  }

  async #json<T>(response: Response): Promise<T> {
    const json = parseObject(await this.#reaching(() => response.text()));
    if (json) return json as T;
    throw new AdminClientError(response.status, this.#explain(response.status, undefined));
  }

  async #reaching<T>(exchange: () => Promise<T>): Promise<T> {
    try {
      return await exchange();
    } catch (error) {
      const { timeoutMs = TIMEOUT_MS } = this.#options;
      const { name, message, cause } = error as Error & { cause?: Error & { code?: string } };
      throw new AdminClientError(
        0,
        name === 'TimeoutError'
          ? `the server at ${this.baseUrl} did not answer within ${timeoutMs / 1000} s`
          : `cannot reach the server at ${this.baseUrl} (${cause?.code ?? cause?.message ?? message}); is it running?`,
      );
    }
  }

  #explain(status: number, error: unknown): string {
    if (status === 401) return 'the server does not accept this token';
    if (error === 'forbidden') return 'your role may not do this';
    if (typeof error === 'string' && error !== 'not found') return error;
    const message = (error as { message?: unknown } | null | undefined)?.message;
    if (typeof message === 'string') return message;
    return `${this.baseUrl} answered ${status}, and not as the admin API would; check the URL`;
  }
}

function adminPath(path: string, query: Query = {}): string {
  const search = new URLSearchParams();
  for (const [key, value] of Object.entries(query))
    if (value !== undefined) search.set(key, String(value));
  return `/api/v1/admin${path}${search.size > 0 ? `?${search}` : ''}`;
}

function parseObject(
  text: string,
): { error?: unknown; fields?: Wire.ErrorBody['fields'] } | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === 'object' && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}
