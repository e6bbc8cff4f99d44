// The administrator's rule on which other sites' pages may call us. Lists are name, value, name, value...
import type { IncomingMessage, ServerResponse } from 'node:http';

/** How long a browser may go by a preflight, and so by a rule that has since changed. */
const PREFLIGHT_SECONDS = '600';

export interface CorsKeys {
  readonly cors_origins: readonly string[];
  readonly cors_methods: readonly string[];
  readonly cors_headers: readonly string[];
  readonly cors_credentials: boolean;
}

type Head = Pick<IncomingMessage, 'method' | 'headers'>;

/** What a page is let do. `origin` is its own, or `*`. */
export interface Grant {
  readonly origin: string;
  readonly credentials: boolean;
}

export class Cors {
  /** Without any `cors_origins`, CORS is left to the host or its proxy. */
  readonly isSet: boolean;
  readonly #grants = new Map<string, Grant>();
  readonly #methods: readonly string[];
  readonly #headers: readonly string[];

  constructor(keys: CorsKeys) {
    this.isSet = keys.cors_origins.length > 0;
    // Any site can give itself the origin "null".
    for (const origin of keys.cors_origins.filter((one) => one !== 'null'))
      this.#grants.set(origin, { origin, credentials: keys.cors_credentials && origin !== '*' });
    this.#methods = keys.cors_methods.map((method) => method.toUpperCase());
    this.#headers = keys.cors_headers;
  }

  /** Undefined if the page that sent the request may not read the answer, or no page did. */
  grant(req: Head): Grant | undefined {
    const { origin } = req.headers;
    if (origin === undefined) return undefined;
    const method = isPreflight(req) ? req.headers['access-control-request-method'] : req.method;
    const named = method === 'HEAD' ? 'GET' : method;
    if (!this.#methods.some((listed) => listed === named || listed === '*')) return undefined;
    return this.#grants.get(origin) ?? this.#grants.get('*');
  }

  /** The headers of the 204 for a preflight. Without a grant it allows nothing. */
  preflight(req: Head, grant = this.grant(req), allowed = this.#headers): string[] {
    const vary = ['Vary', 'Origin, Access-Control-Request-Method, Access-Control-Request-Headers'];
    if (!grant) return vary;
    const { 'access-control-request-method': method = '' } = req.headers;
    const methods = this.#methods.includes(method) ? this.#methods.join(', ') : method;
    // To a browser, `*` covers neither `Authorization` nor a request with cookies.
    const headers = allowed.includes('*')
      ? req.headers['access-control-request-headers']
      : allowed.join(', ');
    // prettier-ignore
    return [
      ...vary,
      ...originHeaders(grant),
      'Access-Control-Allow-Methods', methods,
      ...(headers ? ['Access-Control-Allow-Headers', headers] : []),
      'Access-Control-Max-Age', PREFLIGHT_SECONDS,
    ];
  }
}

export function isPreflight({ method, headers }: Head): boolean {
  return method === 'OPTIONS' && 'origin' in headers && 'access-control-request-method' in headers;
}

/** Lets the page read an answer, and the headers in it that are called `names`. */
export function grantHeaders(grant: Grant, names: () => readonly string[]): string[] {
  const exposed = grant.credentials ? names().join(', ') : '*';
  return [...originHeaders(grant), 'Access-Control-Expose-Headers', exposed];
}

/** Takes back what the host's own CORS middleware has allowed. */
export function clearCors(res: ServerResponse): void {
  for (const name of res.getHeaderNames())
    if (name.startsWith('access-control-')) res.removeHeader(name);
}

function originHeaders({ origin, credentials }: Grant): string[] {
  const headers = ['Access-Control-Allow-Origin', origin];
  if (credentials) headers.push('Access-Control-Allow-Credentials', 'true');
  return headers;
}
