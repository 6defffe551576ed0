#!/usr/bin/env node
// Each command is imported when it runs: a hook pays for every module that is loaded here.
import { Command, CommanderError, Option } from 'commander';
import { withOutputFlags, withProjectFlags } from './commands/flags.js';
import { EXIT } from './commands/output.js';
import { FAIL_LEVELS } from './config/settings.js';
import { FORMATS } from './report/formats.js';
import { PACKAGE_VERSION } from './support/package.js';

const program = new Command('guardian')
  .description('Lints Sequelize migrations and models, with no database and without running them.')
  .version(PACKAGE_VERSION)
  .showHelpAfterError('Run it with --help to see the commands and flags.')
  .exitOverride();

function projectCommand(name: string, description: string, formats?: readonly string[]): Command {
  return withOutputFlags(withProjectFlags(program.command(name).description(description)), formats);
}

projectCommand('scan', 'lint the migrations and models', FORMATS)
  .argument('[paths...]', 'projects, folders or files to report on')
  .addOption(
    new Option('--fail-on <severity>', 'exit with 1 from this severity up (default: critical)').choices(FAIL_LEVELS),
  )
  .option('--staged', "read git's index, and report what the staged change touches or causes")
  .option('--since <ref>', 'report what has changed since the merge base with this ref')
  .option('--hook', 'for hook runners: act as --staged when every given file is staged')
  .option('--no-baseline', 'also show the findings that the baseline accepts')
  .option('--verbose', 'show every finding in full')
  .action(async (paths, flags) => {
    process.exitCode = await (await import('./commands/scan.js')).scanCommand(paths, flags);
  });

projectCommand('schema', 'print the schema that the migrations build').action(async (flags) => {
  process.exitCode = await (await import('./commands/schema.js')).schemaCommand(flags);
});

projectCommand('baseline', 'accept the present findings, so that scans report only new ones')
  .option('--prune', 'only drop the entries that have been fixed')
  .action(async (flags) => {
    process.exitCode = await (await import('./commands/baseline.js')).baselineCommand(flags);
  });

projectCommand('init', 'show what guardian finds here, and write its config')
  .option('--baseline', 'also accept the present findings')
  .addOption(new Option('--hook [kind]', 'also install a pre-commit hook').choices(['husky', 'lefthook', 'git']))
  .addOption(new Option('--ci [kind]', 'also write a CI workflow').choices(['github', 'gitlab']))
  .action(async (flags) => {
    process.exitCode = await (await import('./commands/init.js')).initCommand(flags);
  });

withOutputFlags(program.command('rules'), ['text', 'json', 'markdown'])
  .description('list the rules')
  .action(async (flags) => {
    process.exitCode = (await import('./commands/rules.js')).rulesCommand(flags);
  });

withOutputFlags(program.command('explain'))
  .description('explain a rule or a database error')
  .argument('<rule-or-error...>', 'a rule, an error code or a pasted error message')
  .action(async (words, flags) => {
    process.exitCode = (await import('./commands/explain.js')).explainCommand(words, flags);
  });

async function fail(error: unknown): Promise<void> {
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? EXIT.passed : EXIT.error;
  // Commander has printed its own errors.
  if (error instanceof CommanderError) return;
  process.stderr.write((await import('./commands/failure.js')).describeFailure(error));
}

// A reader such as `head` may close the pipe early; the exit code still tells the result.
process.stdout.on('error', (error: NodeJS.ErrnoException) => error.code === 'EPIPE' || fail(error));

await program.parseAsync().catch(fail);
