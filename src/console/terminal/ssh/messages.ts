// Between the server and the thread that serves SSH.

export interface SshSettings {
  readonly host: string;
  readonly port: number;
  readonly hostKeyFile: string;
  readonly authorizedKeysFile: string;
  /** Where the consoles find the HTTP APIs. */
  readonly baseUrl: string;
}

export interface KeyHolder {
  readonly fingerprint: string;
  readonly name: string;
}

export type SshLogLevel = 'info' | 'warn' | 'error';

export type FromThread =
  | { readonly type: 'listening'; readonly port: number; readonly fingerprint: string }
  | { readonly type: 'log'; readonly level: SshLogLevel; readonly message: string }
  | { readonly type: 'sign-in'; readonly id: number; readonly holder: KeyHolder }
  | { readonly type: 'sign-out'; readonly id: number };

export type ToThread =
  | { readonly type: 'token'; readonly id: number; readonly token: string }
  | { readonly type: 'close' };
