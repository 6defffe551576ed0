import { realpathSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { checkOptions, type ProjectOptions } from '../config/options.js';
import { NOTHING_TO_CHECK } from '../files/relevance.js';
import { changeMayMatter, stagedChange } from '../gate/change.js';
import { printableJson } from '../support/printable.js';

const FLAG = { type: 'boolean' } as const;
const VALUE = { type: 'string' } as const;
const USUAL_IN_HOOKS = {
  staged: FLAG,
  'no-color': FLAG,
  'no-cache': FLAG,
  cwd: VALUE,
  dialect: VALUE,
  'fail-on': VALUE,
  format: VALUE,
};

/**
 * The output of `scan --staged` when no staged file can matter. Other flags and every error are left to the full
 * command, which explains them.
 */
export async function answerIdleCommit([command, ...args]: readonly string[]): Promise<string | undefined> {
  if (command !== 'scan' || !args.includes('--staged')) return undefined;
  try {
    const { values } = parseArgs({ args, options: USUAL_IN_HOOKS });
    const { cwd = '.', format = 'text', dialect, 'fail-on': failOn } = values;
    const options = { dialect, failOn } as ProjectOptions;
    checkOptions(options);
    if (changeMayMatter(stagedChange(realpathSync(cwd)))) return undefined;
    if (format !== 'json') return format === 'text' ? NOTHING_TO_CHECK : undefined;
    const { buildReport } = await import('../report/build.js');
    return printableJson(buildReport([], { ...options, cwd, selection: { staged: true } }));
  } catch {
    return undefined;
  }
}
