import { Router, type Request, type RequestHandler, type Response } from 'express';
import type { PluginSystem, User } from '../index.js';
import { addHookHeaders } from './content-cors.js';
import type { Status } from './content-row.js';
import { CONTENT_TABLE, type Content, type Writer } from './content.js';
import { readJson } from './json.js';
import { RequestError } from './request-error.js';
import type { RequestSignals } from './request-signals.js';
import type { SignIn } from './sign-in.js';
import { askedSlug } from './slugs.js';

const MAX_ROWS = 10_000;
/** What ModulaCMS gives for an `offset` with no `limit`. */
const PAGE_ROWS = 50;
const TRANSITIONS: Readonly<Record<string, Status>> = {
  publish: 'published',
  unpublish: 'draft',
  archive: 'archived',
};

/** The content API, to be mounted at `/api/v1`. */
export function contentRoutes(
  plugins: PluginSystem,
  content: Content,
  signIn: SignIn,
  signals: RequestSignals,
): Router {
  const allow =
    (...roles: string[]): RequestHandler =>
    async (req, res, next) => {
      const user = await signIn(req);
      if (!user) throw new RequestError(401, 'unauthorized');
      if (!roles.includes(user.role)) throw new RequestError(403, 'forbidden');
      res.locals.user = user;
      next();
    };
  const writing = [allow('admin', 'editor'), ...readJson];
  const writer = (res: Response): Writer => ({
    user: res.locals.user as User,
    signal: signals.of(res),
    bytes: res.locals.bodyBytes as number | undefined,
  });
  const router = Router();

  router.post('/contentdata', writing, async (req: Request, res: Response) => {
    res.status(201).json(await content.create(bodyOf(req), writer(res)));
  });
  router.get('/contentdata', allow('admin', 'editor', 'viewer'), async (req, res) => {
    if (req.query.q !== undefined) return void res.json(await content.get(contentId(req.query.q)));
    const paged =
      content.api === 'modulacms' && (req.query.limit ?? req.query.offset) !== undefined;
    const page = {
      limit: count(req, 'limit', paged ? PAGE_ROWS : MAX_ROWS, MAX_ROWS),
      offset: count(req, 'offset', 0, Number.MAX_SAFE_INTEGER),
    };
    const data = await content.list(page, () => signals.of(res));
    res.json(paged ? { data, total: await content.count(), ...page } : data);
  });
  router.put('/contentdata', writing, async (req: Request, res: Response) => {
    res.json(await content.update(idOf(req), bodyOf(req), writer(res)));
  });
  router.delete('/contentdata', allow('admin', 'editor'), async (req, res) => {
    const id = contentId(req.query.q);
    await content.delete(id, writer(res));
    if (req.query.recursive === 'true')
      res.json({ deleted_root: id, total_deleted: 1, deleted_ids: [id] });
    else res.end();
  });
  for (const [action, status] of Object.entries(TRANSITIONS)) {
    router.post(`/content/${action}`, writing, async (req: Request, res: Response) => {
      const {
        id,
        revision,
        status: stored,
      } = await content.update(idOf(req), { status }, writer(res));
      const version =
        action === 'publish'
          ? { version_number: revision, content_version_id: `${id}.${revision}` }
          : {};
      res.json({ status: stored, content_data_id: id, ...version });
    });
  }
  router.get('/content{/*slug}', async (req, res) => {
    const asked = askedSlug(req.params.slug ?? [], content.api);
    if (asked.includes('\0')) throw new RequestError(400, 'the slug holds a NUL character');
    // Hooks are told the very slug that is then loaded, so no other spelling of it gets past a guard.
    const slug = await content.storedSlug(asked);
    const {
      answer,
      content: row,
      headers,
    } = await plugins.read(req, { table: CONTENT_TABLE, slug }, () => content.published(slug));
    addHookHeaders(res, headers);
    if (answer) res.status(answer.status).json(answer.json);
    else if (row) res.json(row);
    else throw new RequestError(404, 'no published content has this slug');
  });
  return router;
}

function bodyOf(req: Request): Record<string, unknown> {
  const body: unknown = req.body;
  if (typeof body !== 'object' || body === null || Array.isArray(body))
    throw new RequestError(400, 'the body must be a JSON object');
  return body as Record<string, unknown>;
}

function idOf(req: Request): string {
  const body = bodyOf(req);
  return contentId(body.content_data_id ?? body.id ?? req.query.q);
}

function contentId(value: unknown): string {
  if (typeof value === 'string' && /^[0-9A-Z]{26}$/i.test(value)) return value.toUpperCase();
  throw new RequestError(400, 'content_data_id must be a ULID of 26 characters');
}

function count(req: Request, name: string, fallback: number, max: number): number {
  const given = req.query[name];
  if (given === undefined) return fallback;
  if (typeof given === 'string' && /^\d+$/.test(given) && Number(given) <= max)
    return Number(given);
  throw new RequestError(400, `${name} must be a whole number up to ${max}`);
}
