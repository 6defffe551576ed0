import { type Command, Option } from 'commander';
import { ENVIRONMENTS, PARSERS } from '../config/settings.js';
import { DIALECTS } from '../support/database.js';

export const repeatable = (value: string, earlier: readonly string[] = []) => [...earlier, value];

/** The flags of `ProjectOptions`. */
export function withProjectFlags(command: Command): Command {
  return command
    .option('--cwd <dir>', "the project's folder (default: the working directory)")
    .option('--config <file>', 'the config file, in place of guardian.config.json')
    .option('--migrations <path>', 'a migrations folder (repeatable)', repeatable)
    .option('--models <path>', 'a folder or file of models (repeatable)', repeatable)
    .addOption(new Option('--dialect <name>', 'the database').choices(DIALECTS))
    .option('--db-version <version>', 'the version of the production server, such as 8.0.36')
    .addOption(
      new Option('--env <name>', 'development turns off locking rules (default: production)').choices(ENVIRONMENTS),
    )
    .addOption(new Option('--parser <name>', 'the JavaScript parser (default: auto)').choices(PARSERS));
}

/** The flags of `OutputFlags`. The first format is the default. */
export function withOutputFlags(command: Command, formats: readonly string[] = ['text', 'json']): Command {
  return command
    .addOption(new Option('--format <name>', 'the output format').choices(formats).default(formats[0]))
    .option('--output <file>', 'write to this file, in place of standard output')
    .option('--no-color', 'print no colour');
}

export function withCacheFlags(command: Command): Command {
  return command
    .option('--cache', 'reuse the results of earlier runs (the default, except where CI is set)')
    .option('--no-cache', 'neither read nor write the cache');
}
