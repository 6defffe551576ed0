import type { ProjectOptions } from '../config/options.js';
import { shellWord } from '../support/shell.js';

/** A guardian command with the flags that made this project what it is. */
export function guardianCommand(options: ProjectOptions, ...words: string[]): string {
  const flags = Object.entries({
    config: options.config,
    migrations: options.migrations,
    models: options.models,
    dialect: options.dialect,
    'db-version': options.dbVersion,
    env: options.env,
  });
  const given = flags.flatMap(([flag, values]) => [values ?? []].flat().flatMap((value) => [`--${flag}`, value]));
  return ['npx guardian', ...[...words, ...given].map(shellWord)].join(' ');
}
