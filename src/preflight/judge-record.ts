import type { LiveFinding } from '../live/findings.js';
import type { Standing } from '../live/pending.js';
import { counted } from '../support/text.js';

/** Compares the runner's record of applied migrations with the files. */
export function* judgeRecord({
  release,
  record,
  outOfOrder,
  missing,
  catalog,
  isElsewhere,
}: Standing): Iterable<LiveFinding> {
  const { source, names, candidates = [] } = record;
  const tables = catalog.tables.keys().filter((name) => !isElsewhere(name)).length;
  if (!names && tables > 0) {
    const inFile = release.project.metaFile !== undefined;
    yield {
      kind: 'no-record',
      severity: 'high',
      message: `The database has ${counted(tables, 'table')} and ${inFile ? 'there is ' : ''}no ${source}, so every migration counts as pending`,
      details: candidates.length > 0 ? candidates.map((table) => `${table} names some of them`) : undefined,
      fix: inFile
        ? 'The runner keeps its record in that file, where the migrations run. Copy it into the repository, and set metaFile in the config if it has another path here.'
        : 'Check that the URL names the right database. If the runner uses another table, set metaTable in the config.',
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
      message: `${source} records ${counted(missing.length, 'migration')} with no file here`,
      fix: 'Deploy from a branch that has them: without its file a migration cannot be undone, and under a new name it runs twice.',
    };
  }
}
