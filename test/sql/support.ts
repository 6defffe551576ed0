import { profileOf } from '../../src/dialect/profile.js';
import { DEFAULT_VERSIONS } from '../../src/dialect/versions.js';
import type { Change, Statement } from '../../src/sql/change.js';
import { loadSqlParser } from '../../src/sql/parser.js';
import type { Dialect } from '../../src/support/database.js';

export function parserFor(dialect: Dialect, version = DEFAULT_VERSIONS[dialect]) {
  return loadSqlParser(profileOf({ dialect, version }));
}

/** The changes that hold no others, from any depth of blocks and branches. */
export function leaves(statements: readonly Statement[]): Change[] {
  return statements
    .flatMap(({ changes }) => changes)
    .flatMap((change) => {
      if (change.kind === 'block') return leaves([...change.body, ...change.handlers.flatMap(({ body }) => body)]);
      return change.kind === 'branch' ? leaves(change.arms.flatMap(({ body }) => body)) : [change];
    });
}

export async function changesOf(dialect: Dialect, sql: string): Promise<Change[]> {
  return leaves((await parserFor(dialect))(sql));
}
