import type { Reads } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import type { TableDraft } from '../draft.js';
import { about, unknown } from '../errors.js';
import type { Run } from '../run.js';
import { objectKey } from '../schema.js';
import { isUncertainName } from '../uncertainty.js';

/** The table behind a name in a query. Undefined for what is queried like one: a view, a sequence, a catalog. */
export function queriedTable(run: Run, name: string): TableDraft | undefined {
  const key = run.relationKey(name);
  const { tables, views, objects } = run.schema;
  if (!tables.has(key)) {
    if (views.has(key) || objects.has(objectKey('sequence', key)) || run.engine.isSystemTable(key)) return undefined;
    if (hasHole(key) || isUncertainName(run.schema, key)) return undefined;
  }
  return run.require(name);
}

/** Only where nothing can change the columns of a view behind its back. */
function mentionInView(run: Run, name: string, column: string): void {
  const view = run.database.statements.guardsViews ? run.findView(name) : undefined;
  if (!view?.columns || view.columns.some((own) => own.name === column) || hasHole(column)) return;
  const said = run.engine.wording.unknownColumn(view.name, column, 'expression');
  // Inside a block it may be a variable.
  run.refuse(
    unknown(said, about('column', column, view.name)),
    view,
    run.depth > 0,
    isUncertainName(run.schema, view.name),
  );
}

export function checkReads(run: Run, reads: Reads): void {
  const tables = new Map(reads.tables.map((name) => [name, queriedTable(run, name)]));
  for (const { table, column } of reads.columns) {
    const draft = tables.get(table) ?? queriedTable(run, table);
    if (draft) draft.mention(column);
    else mentionInView(run, table, column);
  }
}
