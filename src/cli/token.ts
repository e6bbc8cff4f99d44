import { Option, type Command } from 'commander';
import { ROLES, Tokens, type Role } from '../cms/tokens.js';
import { didYouMean } from '../config/nearest.js';
import { adminCommand, optionsOf } from './command.js';
import { localConfig } from './connection.js';
import { report, shortTime, table, warn } from './output.js';

export function tokenCommand(program: Command): void {
  const token = program
    .command('token')
    .description('manage the bearer tokens of modula serve, whether or not it is running');

  adminCommand(
    token,
    'create <name>',
    'make a token and print it, this once',
    'modula token create ci --role editor',
  )
    .addOption(new Option('--role <role>', 'what it may do').choices(ROLES).default('viewer'))
    .action(async (name: string, { role }: { role: Role }, command: Command) => {
      const options = optionsOf(command);
      const created = await withTokens(command, (tokens) => tokens.create(name, role), {
        action: 'token.create',
        detail: `${name} (${role})`,
      });
      if (!options.json) warn(`Created the ${role} token "${name}". It cannot be shown again.`);
      await report(options, created, () => [created.token]);
    });

  adminCommand(token, 'list', 'list the tokens, without their secrets', 'modula token list').action(
    async (_options: unknown, command: Command) => {
      const all = await withTokens(command, (tokens) => tokens.list());
      const rows = all.map(({ name, role, created_at: at, id }) => [name, role, shortTime(at), id]);
      await report(optionsOf(command), all, () =>
        all.length > 0 ? table([['NAME', 'ROLE', 'CREATED (UTC)', 'ID'], ...rows]) : ['No tokens.'],
      );
    },
  );

  adminCommand(
    token,
    'revoke <name>',
    'end a token at once, by name or id',
    'modula token revoke ci',
  ).action(async (name: string, _options: unknown, command: Command) => {
    const revoke = async (tokens: Tokens): Promise<void> => {
      if (await tokens.revoke(name)) return;
      const known = (await tokens.list()).map((one) => one.name);
      throw new Error(`no token is named "${name}"${didYouMean(name, known)}`);
    };
    await withTokens(command, revoke, { action: 'token.revoke', detail: name });
    await report(optionsOf(command), { ok: true, revoked: name }, () => [
      `Revoked the token "${name}".`,
    ]);
  });
}

async function withTokens<T>(
  command: Command,
  work: (tokens: Tokens) => Promise<T>,
  entry?: { action: string; detail: string },
): Promise<T> {
  const config = await localConfig(command);
  const [{ withCmsDatabase }, { audited }] = await Promise.all([
    import('../cms/schema.js'),
    import('./local-audit.js'),
  ]);
  return withCmsDatabase(config, (db) =>
    entry
      ? audited(db, entry, () => db.durably((sql) => work(new Tokens(sql))))
      : work(new Tokens(db)),
  );
}
