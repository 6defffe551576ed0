import { realpathSync } from 'node:fs';
import { NOTHING_TO_CHECK } from '../files/relevance.js';
import { changeMayMatter, stagedChange } from '../gate/change.js';

/**
 * The answer to `scan --staged [--cwd DIR]`, as hooks run it, when no staged file can matter. Anything else is left to
 * the full command, which also explains errors.
 */
export function answerIdleCommit([command, ...flags]: readonly string[]): string | undefined {
  const rest = flags.filter((flag) => flag !== '--staged');
  const cwd = rest.length === 0 ? '.' : rest.length === 2 && rest[0] === '--cwd' ? rest[1] : undefined;
  if (command !== 'scan' || cwd === undefined) return undefined;
  try {
    return changeMayMatter(stagedChange(realpathSync(cwd))) ? undefined : NOTHING_TO_CHECK;
  } catch {
    return undefined;
  }
}
