// Each command is imported when it runs: a hook pays for every module that is loaded here.
import { Command, CommanderError, Option } from 'commander';
import { FAIL_LEVELS } from '../config/settings.js';
import { print } from '../files/descriptor.js';
import { FORMATS } from '../report/formats.js';
import { Session } from '../session/session.js';
import { PACKAGE_VERSION } from '../support/package.js';
import { cacheFor } from './cache.js';
import { deployedOption, secondsOption, withSelectionFlags, withUrlFlags } from './deployment-flags.js';
import { repeatable, withCacheFlags, withOutputFlags, withProjectFlags } from './flags.js';
import { EXIT, prepareOutput } from './output.js';

const program = new Command('guardian')
  .description('Lints Sequelize migrations and models, with no database and without running them.')
  .version(PACKAGE_VERSION)
  .showHelpAfterError('Run it with --help to see the commands and flags.')
  .configureOutput({ writeOut: (text) => print(text) })
  .hook('preAction', (_, command) => prepareOutput(command.opts()))
  .exitOverride();

function projectCommand(name: string, description: string, formats?: readonly string[]): Command {
  return withOutputFlags(withProjectFlags(program.command(name).description(description)), formats);
}

/** Set by `main`. */
let build: string;

/** A command whose flags hold a `session`, which is saved when it ends. */
function cachingCommand(name: string, description: string, formats?: readonly string[]): Command {
  return withCacheFlags(projectCommand(name, description, formats))
    .hook('preAction', (command) => {
      const { cache, watch } = command.opts<{ cache?: boolean; watch?: boolean }>();
      command.setOptionValue('session', new Session(cacheFor(build, cache), watch));
    })
    .hook('postAction', (command) => command.opts<{ session: Session }>().session.save());
}

function failOnOption(): Option {
  return new Option('--fail-on <severity>', 'exit with 1 from this severity up (default: critical)').choices(
    FAIL_LEVELS,
  );
}

cachingCommand('scan', 'lint the migrations and models', FORMATS)
  .argument('[paths...]', 'projects, folders or files to report on')
  .addOption(failOnOption())
  .option('--staged', "read git's index, and report what the staged change touches or causes")
  .option('--since <ref>', 'report what has changed since the merge base with this ref')
  .addOption(deployedOption())
  .option('--hook', 'for hook runners: act as --staged when every given file is staged')
  .option('--no-baseline', 'also show the findings that the baseline accepts')
  .option('--verbose', 'show every finding in full')
  .addOption(new Option('--quiet', 'show only the findings that fail the scan').conflicts('verbose'))
  .option('--fix', 'make the edits that are certain, in migrations that are not committed or are named')
  .option('--dry-run', 'with --fix: print the diff and write nothing')
  .addOption(new Option('--watch', 'scan again whenever a file changes').conflicts(['fix', 'dryRun', 'hook']))
  .action(async (paths, flags) => {
    if (flags.watch) await (await import('./watch.js')).watchCommand(paths, flags);
    process.exitCode = await (await import('./scan.js')).scanCommand(paths, flags);
  });

cachingCommand('schema', 'print the schema that the migrations build').action(async (flags) => {
  process.exitCode = await (await import('./schema.js')).schemaCommand(flags);
});

cachingCommand('generate', 'write the migrations that bring the schema to the models')
  .argument('[name]', 'words for the names of the files')
  .option('--rename <old=new>', 'a table was renamed, or with table.old=new a column (repeatable)', repeatable)
  .option('--fill <table.column=SQL>', 'the value for existing rows (repeatable)', repeatable)
  .option('--map <table.column.old=new>', 'where the rows of a removed enum value go (repeatable)', repeatable)
  .option('--drop <table[.column|.index]>', 'it is meant to go (repeatable)', repeatable)
  .option('--keep <table[.column]>', 'it was not renamed, and stays though no model has it (repeatable)', repeatable)
  .option('--only <table[.column|.index]>', 'leave all other differences for later (repeatable)', repeatable)
  .option('--old-drift', 'also close the differences that the project has long lived with')
  .option('--existing', 'databases have the tables that no migration creates, as after sync()')
  .option('--all-steps', 'also write the steps that must wait for the new release')
  .addOption(deployedOption())
  .option('--check', 'write nothing, and exit with 1 if there is a file to write or a decision to make')
  .option('--dry-run', 'print the files, and write nothing')
  .option('--verbose', 'show every list in full')
  .action(async (name, flags) => {
    process.exitCode = await (await import('./generate.js')).generateCommand(name, flags);
  });

projectCommand('baseline', 'accept the present findings, so that scans report only new ones')
  .option('--prune', 'accept nothing new: drop the entries that have been fixed, and upgrade an older file')
  .action(async (flags) => {
    process.exitCode = await (await import('./baseline.js')).baselineCommand(flags);
  });

projectCommand('init', 'show what guardian finds here, and write its config')
  .option('--baseline', 'also accept the present findings')
  .addOption(new Option('--hook [kind]', 'also install a pre-commit hook').choices(['husky', 'lefthook', 'git']))
  .addOption(new Option('--ci [kind]', 'also write a CI workflow').choices(['github', 'gitlab']))
  .action(async (flags) => {
    process.exitCode = await (await import('./init.js')).initCommand(flags);
  });

const verify = projectCommand(
  'verify',
  "run each migration up, down and up again on a scratch database. This is the one command that executes the project's code: use it only on code that you trust",
).summary("prove the migrations on a scratch database (executes the project's code)");
withSelectionFlags(withUrlFlags(verify, 'make the scratch database on this server'))
  .addOption(
    new Option('--engine <kind>', 'PGlite or SQLite, or a throwaway copy of an installed server')
      .choices(['embedded', 'server'])
      .conflicts(['url', 'urlEnv']),
  )
  .option('--seed <dump>', 'load this .sql or .sql.gz dump, and compare the row counts')
  .addOption(secondsOption('--timeout <seconds>', 'the time limit for one up or down', 60))
  .addOption(failOnOption())
  .option('--verbose', 'list every migration, and show what they print')
  .action(async (flags) => {
    process.exitCode = await (await import('./verify.js')).verifyCommand(flags);
  });

withUrlFlags(
  projectCommand('preflight', 'check the pending migrations against a live database, read-only'),
  'the database',
)
  .addOption(deployedOption())
  .option('--write-stats', "save the row counts and the server's settings in .guardian-stats.json, for later scans")
  .addOption(secondsOption('--timeout <seconds>', 'the time limit for one query', 60))
  .addOption(secondsOption('--long-transaction <seconds>', 'report transactions that have been open this long', 60))
  .addOption(failOnOption())
  .option('--verbose', 'show every list and query in full')
  .action(async (flags) => {
    process.exitCode = await (await import('./preflight.js')).preflightCommand(flags);
  });

const plan = projectCommand('plan', 'write the runbook for a deployment', ['markdown', 'json']);
withUrlFlags(withSelectionFlags(plan), 'only the migrations that are pending on this database')
  .addOption(deployedOption())
  .addOption(secondsOption('--timeout <seconds>', 'the time limit for reading that database', 60))
  .addOption(failOnOption())
  .action(async (flags) => {
    process.exitCode = await (await import('./plan.js')).planCommand(flags);
  });

withCacheFlags(program.command('lsp'))
  .description('run the language server, for an editor')
  .option('--stdio', 'speak on standard input and output (the default)')
  .addOption(new Option('--clientProcessId <id>', 'some clients pass it, and the connection reads it').hideHelp())
  .action(async ({ cache }) => (await import('./lsp.js')).lspCommand(cacheFor(build, cache)));

withOutputFlags(program.command('rules'), ['text', 'json', 'markdown'])
  .description('list the rules')
  .action(async (flags) => {
    process.exitCode = (await import('./rules.js')).rulesCommand(flags);
  });

projectCommand('explain', 'explain a rule, or an error and where in the project it comes from')
  .argument('[rule-or-error...]', 'a rule, an error code, a message or a stack trace (default: standard input)')
  .action(async (words, flags) => {
    process.exitCode = await (await import('./explain.js')).explainCommand(words, flags);
  });

async function fail(error: unknown): Promise<void> {
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? EXIT.passed : EXIT.error;
  // Commander has printed its own errors.
  if (error instanceof CommanderError) return;
  process.stderr.write((await import('./failure.js')).describeFailure(error));
}

// There is nowhere left to tell of this, and an unhandled error would exit with 1, which means findings.
process.stderr.on('error', () => undefined);

export async function main(bundleHash: string): Promise<void> {
  build = bundleHash;
  await program.parseAsync().catch(fail);
}
