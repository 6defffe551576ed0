import type { LiveFinding } from '../live/findings.js';
import type { Standing } from '../live/pending.js';
import { counted } from '../support/text.js';

/** Compares the runner's record of applied migrations with the files. */
export function* judgeRecord({ release, hasRecord, outOfOrder, missing, catalog }: Standing): Iterable<LiveFinding> {
  const { metaTable } = release.project;
  const tables = Object.keys(catalog.tables).length;
  if (!hasRecord && tables > 0) {
    yield {
      kind: 'no-record',
      severity: 'high',
      message: `The database has ${counted(tables, 'table')} and no ${metaTable}, so every migration counts as pending`,
      fix: 'Check that the URL names the right database. If the runner uses another table, set metaTable in the config.',
    };
  }
  for (const { file, name } of outOfOrder) {
    yield {
      kind: 'out-of-order',
      severity: 'high',
      file: release.relative(file),
      message: `${name} is pending, and sorts before a migration that has been applied`,
      fix: 'Here it will run after that one, and on a new database before it. If it has run nowhere yet, rename it to sort last.',
    };
  }
  if (missing.length > 0) {
    yield {
      kind: 'missing-file',
      severity: 'high',
      details: missing,
      message: `${metaTable} records ${counted(missing.length, 'migration')} with no file here`,
      fix: 'Deploy from a branch that has them: without its file a migration cannot be undone, and under a new name it runs twice.',
    };
  }
}
