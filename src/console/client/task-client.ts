import type { DiscardTasksRequest, Tasks, TaskState } from '../../admin/task-wire.js';
import type { DiscardResult, RetryResult } from '../../admin/wire.js';
import { pluginPath, type AdminClient } from './admin-client.js';

/** One plugin's tasks. Every method rejects with an AdminClientError. */
export class TaskClient {
  constructor(
    private readonly client: AdminClient,
    private readonly plugin: string,
  ) {}

  list(query?: { state?: TaskState; limit?: number; after?: string }): Promise<Tasks> {
    return this.client.get(pluginPath(this.plugin, 'tasks'), query);
  }

  /** Without `id`, every failed one. */
  retry(id?: string): Promise<RetryResult> {
    return this.client.post(pluginPath(this.plugin, 'tasks/retry'), { task_id: id });
  }

  discard(request: DiscardTasksRequest): Promise<DiscardResult> {
    return this.client.post(pluginPath(this.plugin, 'tasks/discard'), request);
  }
}
