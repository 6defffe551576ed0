/** Follows SQL that is built at run time, where all that it is built from is in the catalog. */
import type { ChangeOf, Statement } from '../../sql/change.js';
import type { Run } from '../run.js';

const PREPARES = /^(?:SET\s+@|PREPARE\s|SELECT\s[^]*\bINTO\s+@)/i;
const DEEPEST = 8;

/** MySQL's SET, PREPARE and EXECUTE often come in separate calls, which the parser sees one at a time. */
export function notePreparation({ database, session, schema }: Run, { sql }: Statement): void {
  if (database.statements.preparesFromVariables && PREPARES.test(sql)) session.notePreparation(sql, schema);
}

/** The statements that an unreadable EXECUTE turns out to run, if they can be known. */
export function builtStatements(
  run: Run,
  { builtBy }: ChangeOf<'unreadable'>,
  { sql }: Statement,
): readonly Statement[] | undefined {
  if (run.depth > DEEPEST) return undefined;
  if (builtBy === undefined) {
    const earlier = /^EXECUTE\s/i.test(sql) ? run.session.takePreparations(run.schema) : [];
    return earlier.length > 0 ? run.context.parse([...earlier, sql].join(';\n')).slice(-1) : undefined;
  }
  const texts = run.engine.catalog
    .rows(builtBy, run.schema, run.database, run.path)
    ?.flatMap((row) => Object.values(row));
  return texts?.every((text) => typeof text === 'string')
    ? texts.flatMap((text) => run.context.parse(text))
    : undefined;
}
