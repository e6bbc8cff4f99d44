// The config of a project with most of what Payload has. It replaces the example's, in a copy of it.
import { postgresAdapter } from '@payloadcms/db-postgres';
import { modula } from 'modula-plugins/payload';
import { buildConfig, reload } from 'payload';
import { Articles, Users } from './collections.js';

const text = (name, more) => ({ name, type: 'text', ...more });
const secret = () => text('secret', { access: { read: ({ req }) => req.user?.role === 'admin' } });

/** Any failed operation rolls back the transaction of its request. */
async function stumble({ value, req }) {
  if (value === 'stumble')
    await req.payload.create({ collection: 'notes', data: {}, req }).catch(() => undefined);
}

/** Turns what a guard has passed into something else. */
const derive = ({ value }) => (value?.[0] === '=' ? value.slice(1) : undefined);

const title = () => text('title', { localized: true, hooks: { beforeChange: [derive] } });

/** What the adapter asks of Lexical, which would bring React into the example. */
const richText = (name, fields, more) => {
  const blocks = [{ slug: 'card', fields }];
  const ofBlock = ({ node }) => (node ? fields : [{ name: 'blocks', type: 'blocks', blocks }]);
  const features = { getSubFields: new Map([['block', ofBlock]]) };
  const editor = () => ({ editorConfig: { features }, validate: () => true });
  return { name, type: 'richText', editor, ...more };
};
const inRow = (...fields) => ({ type: 'row', fields });

const media = () => ({
  slug: 'media',
  upload: { staticDir: 'media' },
  fields: [
    text('title'),
    richText('body', [inRow({ name: 'by', type: 'relationship', relationTo: 'users' })]),
    richText('closed', [{ name: 'rows', type: 'array', fields: [inRow(secret())] }]),
    richText('opened', [secret()], { custom: { modula: true } }),
  ],
});

const pages = () => ({
  slug: 'pages',
  trash: true,
  versions: { drafts: { autosave: true } },
  fields: [
    { type: 'row', fields: [title(), text('slug', { maxLength: 20 })] },
    text('status'),
    secret(),
    text('token', { hidden: true }),
    text('memo', { custom: { modula: false }, hooks: { beforeChange: [stumble] } }),
    { name: 'due', type: 'date' },
    { name: 'author', type: 'relationship', relationTo: 'users' },
    { name: 'links', type: 'relationship', relationTo: ['users', 'articles'], hasMany: true },
    { name: 'seo', type: 'group', fields: [title(), text('note'), secret()] },
    {
      name: 'layout',
      type: 'blocks',
      blocks: [
        {
          slug: 'quote',
          fields: [title(), secret(), { name: 'by', type: 'relationship', relationTo: 'users' }],
        },
      ],
    },
  ],
});

const notes = { slug: 'notes', fields: [text('title'), text('slug', { required: true })] };

function build(added = []) {
  return buildConfig({
    secret: process.env.PAYLOAD_SECRET,
    db: postgresAdapter({
      pool: { connectionString: process.env.DATABASE_URL },
      schemaName: 'cms',
    }),
    telemetry: false,
    typescript: { autoGenerate: false },
    localization: { locales: ['en', 'de', 'fr'], defaultLocale: 'en' },
    collections: [
      { ...Users, fields: [...Users.fields] },
      { slug: 'customers', auth: true, fields: [text('role'), text('name')] },
      { ...Articles, fields: [...Articles.fields] },
      pages(),
      media(),
      ...added,
    ],
    globals: [
      { slug: 'banner', versions: { drafts: true }, fields: [title()] },
      { slug: 'topFAQs', dbName: 'faq', fields: [text('title')] },
    ],
    endpoints: [
      {
        path: '/local/:method',
        method: 'post',
        handler: async (req) =>
          Response.json(await req.payload[req.routeParams.method](await req.json())),
      },
      {
        path: '/retry/:id',
        method: 'post',
        async handler(req) {
          const update = (data) =>
            req.payload.update({ collection: 'pages', id: req.routeParams.id, data, req });
          await update({ slug: 'x'.repeat(21) }).catch(() => update({ title: 'retried' }));
          return Response.json({});
        },
      },
      {
        path: '/reload',
        method: 'post',
        async handler({ payload }) {
          await reload(await build([{ slug: 'late', fields: [text('title')] }]), payload, true);
          return Response.json({});
        },
      },
    ],
    plugins: [
      modula({
        isAdmin: (user) => user.role === 'admin',
        config: { plugin_auto_approve: ['guard'], plugin_rate_limit: 100_000 },
      }),
      (config) => ({ ...config, collections: [...config.collections, structuredClone(notes)] }),
    ],
  });
}

export default build();
