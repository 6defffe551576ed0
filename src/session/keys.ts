import type { ProjectOptions } from '../config/options.js';
import { isInside } from '../files/paths.js';
import { hashOf } from '../support/hash.js';

function asJson(_: string, value: unknown): unknown {
  if (value instanceof Map || value instanceof Set) return [...value];
  return value instanceof RegExp ? String(value) : value;
}

/** Names a piece of work by all that it depends on besides the files. */
export function keyOf(kind: string, ...inputs: unknown[]): string {
  return `${kind} ${hashOf(JSON.stringify(inputs, asJson))}`;
}

/** The options that discovery heeds. Undefined for a config outside the repository, whose reading nobody notes. */
export function setUpOptions(root: string, options: ProjectOptions): unknown[] | undefined {
  const { cwd, config, migrations, models, dialect, dbVersion, env, failOn, parser } = options;
  if (config && !isInside(root, config)) return undefined;
  return [root, cwd, config, migrations, models, dialect, dbVersion, env, failOn, parser];
}
