import type { ChangeOf } from '../../sql/change.js';
import { ambiguity, conflictMismatch, conflictRemedy, explainMismatch } from '../conflicts.js';
import type { TableDraft } from '../draft.js';
import { about, rejected } from '../errors.js';
import { isUncertainName } from '../uncertainty.js';

/** ON CONFLICT is resolved before any row is written. */
export function checkConflict(table: TableDraft, { conflictTarget: target, conflictUpdate }: ChangeOf<'insert'>): void {
  const { database, engine, schema } = table.run;
  const mismatch = target && conflictMismatch(table.now, target, database);
  if (mismatch?.cause === 'no column') table.mention(mismatch.column);
  else if (mismatch && engine.wording.noConflictTarget) {
    const said = engine.wording.noConflictTarget(table.name, target.constraint);
    const explanation = explainMismatch(mismatch, table.now, target);
    const remedy = conflictRemedy(mismatch, table.now, database);
    table.refuse(
      rejected(said, { ...about('table', table.name), explanation, remedy }),
      target.constraint !== undefined && isUncertainName(schema, target.constraint),
    );
  }
  for (const name of conflictUpdate?.assigned ?? []) table.mention(name, 'update');
  for (const name of conflictUpdate?.read ?? []) table.mention(name);
  const bare = conflictUpdate?.unqualified.find((name) => table.find(name));
  if (bare === undefined || !engine.wording.ambiguousColumn) return;
  const details = { ...about('column', bare, table.name), ...ambiguity(table.name, bare, database) };
  table.run.refuse(rejected(engine.wording.ambiguousColumn(bare), details));
}
