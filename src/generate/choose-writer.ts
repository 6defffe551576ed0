// Which names, schema and transaction the code of a fix is written with.
import type { RuleContext } from '../engine/rule.js';
import type { Operation, Run } from '../replay/history.js';
import type { Schema } from '../schema/model.js';
import type { Database } from '../support/database.js';
import { type CodeStyle, STYLES } from './style.js';
import { CodeWriter } from './writer.js';

function styleOf(run: Run | undefined): CodeStyle {
  return STYLES[run?.signature ?? 'cli'];
}

/** A writer in the style of the function that a finding is about. */
export function writerFor(run: Run | undefined, database: Database, schema: Schema): CodeWriter {
  return new CodeWriter(database, schema, styleOf(run));
}

/** A writer for statements that take an operation's place, in the transaction that it carries. */
export function writerAt(
  { transaction, after }: Operation,
  run: Run | undefined,
  { database }: RuleContext,
): CodeWriter {
  const variable = transaction && (transaction.variable ?? 'transaction');
  return new CodeWriter(database, after, { ...styleOf(run), transaction: variable });
}

/** Writes a new migration in the style of the project's latest. */
export function newMigrationWriter({ history, database }: RuleContext): CodeWriter {
  return writerFor(history.migrations.findLast(({ up }) => up)?.up, database, history.schema);
}
