import express, { type ErrorRequestHandler, type Express } from 'express';
import type { Logger } from 'pino';
import { DatabaseUnavailableError, HookError, type PluginSystem } from '../index.js';
import type { CorsKeys } from '../io/cors.js';
import { NotBegunError } from '../storage/database.js';
import { contentCors } from './content-cors.js';
import { contentRoutes } from './content-routes.js';
import type { Content } from './content.js';
import { sendJson } from './json.js';
import type { RequestSignals } from './request-signals.js';
import type { SignIn } from './sign-in.js';

/** Everything that `modula serve` answers, but for plugin routes, which go ahead of Express. */
export function createApp(
  plugins: PluginSystem,
  content: Content,
  signIn: SignIn,
  signals: RequestSignals,
  logger: Logger,
  cors: CorsKeys,
): Express {
  const app = express().disable('x-powered-by').disable('etag');
  app.response.json = sendJson;
  // A pipelined request waits for the reply before it, so that a connection has one built at a time.
  app.use((_req, res, next) =>
    res.socket ? next() : res.once('socket', () => setImmediate(next)),
  );
  app.use('/api/v1/content', contentCors(cors));
  app.use('/api/v1', contentRoutes(plugins, content, signIn, signals));
  app.get('/api/v1/health', async (_req, res) => {
    const { database, storage, problems, loading, droppedLogLines } = await plugins.health();
    // A broken plugin is reported with 200, so that a load balancer keeps the node.
    res.status(database ? 200 : 503).json({
      status: !database ? 'unavailable' : problems.length > 0 ? 'degraded' : 'ok',
      checks: { database, plugins: problems.length === 0 },
      storage,
      problems,
      loading,
      dropped_log_lines: droppedLogLines,
    });
  });
  app.use(plugins.admin);
  app.use('/admin', plugins.console);
  app.use((_req, res) => void res.status(404).json({ error: 'not found' }));
  app.use(answerErrors(logger));
  return app;
}

function answerErrors(logger: Logger): ErrorRequestHandler {
  return (error: Error & { status?: number; type?: string }, req, res, next) => {
    if (res.headersSent) return next(error);
    if (error instanceof HookError) return void res.status(error.status).json(error);
    if (error instanceof DatabaseUnavailableError)
      return void res
        .status(503)
        .set('Retry-After', '1')
        .json({
          error: error instanceof NotBegunError ? error.message : 'the database is unavailable',
        });
    if (error.status !== undefined && error.status < 500) {
      const prefix = error.type === 'entity.parse.failed' ? 'the body is not valid JSON: ' : '';
      return void res.status(error.status).json({ error: prefix + error.message });
    }
    logger.error({ err: error, method: req.method, path: req.path }, 'request failed');
    res.status(500).json({ error: 'internal error' });
  };
}
