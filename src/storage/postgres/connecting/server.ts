// What a URL, the config's keys, the PG* variables and the files that they name come to.

/**
 * `allow` and `prefer` try with and without TLS, and like `no-verify` check nothing. With `require`
 * the server must prove itself, by a certificate that passes `verify-full` or by channel binding.
 */
export type TlsMode =
  'disable' | 'allow' | 'prefer' | 'no-verify' | 'require' | 'verify-ca' | 'verify-full';

/** Certificates and keys are PEM text. */
export interface Tls {
  readonly mode: TlsMode;
  /** Whether the authorities that are built into Node are trusted, beside `ca`. */
  readonly builtInRoots?: boolean;
  readonly ca?: string;
  readonly crl?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly passphrase?: string;
  /** `sslnegotiation=direct` */
  readonly direct?: boolean;
  /** `channel_binding=require` */
  readonly mustBind?: boolean;
}

export const STARTUP_SETTINGS = [
  'statement_timeout',
  'lock_timeout',
  'idle_in_transaction_session_timeout',
] as const;

export interface Server {
  /** A name, an address, or the folder of a Unix socket. */
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password?: string;
  readonly database: string;
  /** As in `PGOPTIONS`. */
  readonly options?: string;
  readonly applicationName?: string;
  /** In milliseconds. */
  readonly timeouts: Readonly<Partial<Record<(typeof STARTUP_SETTINGS)[number], number>>>;
  readonly tls: Tls;
}
