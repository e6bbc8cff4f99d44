// What ModulaCMS's installer leaves in a config: every key, with 0, "" or null for those that are not set.
const ZEROS = `max_vms timeout max_ops db_max_open_conns db_max_idle_conns max_request_body
  max_response_body rate_limit max_routes hook_reserve_vms hook_max_consecutive_aborts hook_max_ops
  hook_max_concurrent_after hook_timeout_ms hook_event_timeout_ms request_timeout
  request_max_response request_max_body request_rate_limit request_global_rate request_cb_failures
  request_cb_reset max_failures`;
const BLANKS = 'directory db_conn_max_lifetime reset_interval sync_interval';

const unset = (names: string, value: unknown): Record<string, unknown> =>
  Object.fromEntries(names.split(/\s+/).map((name) => [`plugin_${name}`, value]));

export const INSTALLER_CONFIG: Readonly<Record<string, unknown>> = {
  ...unset(ZEROS, 0),
  ...unset(BLANKS, ''),
  plugin_enabled: true,
  plugin_hot_reload: false,
  plugin_request_allow_local: false,
  plugin_trusted_proxies: null,
  environment: 'development',
  port: ':8080',
  client_site: 'localhost',
  ssh_host: 'localhost',
  ssh_port: '2233',
  cookie_name: 'modula_cms',
  node_id: '',
  db_driver: 'sqlite',
  db_url: './modula.db',
  db_name: 'modula.db',
  db_username: '',
  db_password: '',
  cors_origins: null,
  cors_methods: null,
  cors_headers: null,
  cors_credentials: true,
  // A sample of the keys that mean nothing here.
  ssl_port: ':4000',
  max_upload_size: 0,
  oauth_scopes: null,
  output_format: '',
};
