import type { NewToken, TokenList, TokenRole } from '../../admin/token-wire.js';
import type { ConsoleLink } from '../../admin/wire.js';
import type { AdminClient } from './admin-client.js';

/** The host's tokens. Every method rejects with an AdminClientError. */
export class TokenClient {
  constructor(private readonly client: AdminClient) {}

  list(): Promise<TokenList> {
    return this.client.get('/tokens');
  }

  create(name: string, role: TokenRole): Promise<NewToken> {
    return this.client.post('/tokens', { name, role });
  }

  link(id: string): Promise<ConsoleLink> {
    return this.client.post(`/tokens/${encodeURIComponent(id)}/link`);
  }

  async revoke(id: string): Promise<void> {
    await this.client.request('DELETE', `/api/v1/admin/tokens/${encodeURIComponent(id)}`);
  }
}
