#!/usr/bin/env node
import { Command } from 'commander';
import { printable } from '../protocol/printable.js';
import { actionCommands } from './running/actions.js';
import { approveCommands } from './running/approve.js';
import { auditCommand } from './audit.js';
import { backupCommand } from './backup.js';
import { callCommand } from './running/call.js';
import { cleanupCommand } from './running/cleanup.js';
import { configCommand } from './config.js';
import { consoleCommand } from './console.js';
import { dataCommand } from './data-copy.js';
import { pluginDataCommands } from './data/commands.js';
import { eventsCommand } from './running/events.js';
import { modulacmsImportCommand } from './import/command.js';
import { infoCommand } from './running/info.js';
import { initCommand } from './init.js';
import { jobsCommand } from './running/jobs.js';
import { tasksCommand } from './running/tasks.js';
import { listCommand } from './running/list.js';
import { logsCommand } from './running/logs.js';
import { devCommand } from './authoring/dev.js';
import { pluginInitCommand } from './authoring/init.js';
import { pluginTestCommand } from './authoring/test.js';
import { pluginValidateCommand } from './authoring/validate.js';
import { reviewCommand } from './running/review.js';
import { serveCommand } from './serve.js';
import { settingsCommand } from './running/settings.js';
import { versionOption } from './version.js';
import { tuiCommand } from './tui.js';
import { tokenCommand } from './token.js';
import { activateCommand } from './versions/activate.js';
import { installCommand } from './versions/install.js';
import { packCommand } from './versions/pack.js';
import { removeCommand } from './versions/remove.js';
import { rollbackCommand } from './versions/rollback.js';
import { upgradeCommand } from './versions/upgrade.js';
import { versionsCommand } from './versions/versions.js';

const program = new Command('modula')
  .description('Sandboxed Lua plugins for a CMS')
  .option('--config <file>', 'the config file', 'modula.config.json')
  .option('--overlay <file>', 'a file whose top-level keys replace those of the config')
  .option('-v, --verbose', 'say more')
  .configureHelp({ showGlobalOptions: true });

initCommand(program);
serveCommand(program);
devCommand(program);
tuiCommand(program);
consoleCommand(program);

const plugin = program.command('plugin').description('write, install, review and run plugins');
pluginInitCommand(plugin);
pluginValidateCommand(plugin);
pluginTestCommand(plugin);
packCommand(plugin);
installCommand(plugin);
upgradeCommand(plugin);
activateCommand(plugin);
versionsCommand(plugin);
rollbackCommand(plugin);
removeCommand(plugin);
listCommand(plugin);
infoCommand(plugin);
reviewCommand(plugin);
approveCommands(plugin);
actionCommands(plugin);
settingsCommand(plugin);
logsCommand(plugin);
callCommand(plugin);
eventsCommand(plugin);
jobsCommand(plugin);
tasksCommand(plugin);
pluginDataCommands(plugin);
cleanupCommand(plugin);

tokenCommand(program);
auditCommand(program);
configCommand(program);
backupCommand(program);
dataCommand(program);
modulacmsImportCommand(program);
versionOption(program, process.argv.slice(2));

try {
  await program.parseAsync();
} catch (error) {
  console.error(printable(error instanceof Error ? error.message : String(error), true));
  process.exitCode = 1;
}
