/** What an index and the constraint that it backs have in common. */
import type { TableDraft } from '../../schema/draft.js';
import { about, rejected } from '../../schema/errors.js';
import type { Index } from '../../schema/model.js';
import { firstFree } from '../../schema/names.js';
import type { IndexPart } from '../../sql/change.js';
import { checkMethod } from './operator-classes.js';

/** What each part adds to the name that the server chooses. */
export function partNames(parts: readonly IndexPart[]): string[] {
  const names: string[] = [];
  for (const { originalColumn, column, expression } of parts) {
    const named = expression?.kind === 'call' || expression?.kind === 'column' ? expression.value : undefined;
    const name = originalColumn ?? column ?? named ?? 'expr';
    const isTaken = (candidate: string) => names.includes(candidate);
    names.push(firstFree((attempt) => name + (attempt || ''), isTaken));
  }
  return names;
}

function checkIsStored(table: TableDraft, part: IndexPart, index: string): void {
  const column = part.column === null ? undefined : table.find(part.column);
  if (column?.generated?.stored !== false) return;
  const details = {
    ...about('index', index, table.name),
    remedy: `Make ${column.name} STORED, or index its expression.`,
  };
  table.refuse(rejected(['0A000', 'indexes on virtual generated columns are not supported'], details), column);
}

/** Refuses a column that is missing, or whose type does not suit the index's method. */
export function checkIndexable(table: TableDraft, index: Index): void {
  for (const part of index.parts) {
    table.resolveParts([part]);
    checkIsStored(table, part, index.name);
  }
  checkMethod(table, index);
}

export function renameIndexOf(table: TableDraft, index: Index, name: string): void {
  const { primaryKey } = table.now;
  if (primaryKey?.name === index.name) table.set({ primaryKey: { ...primaryKey, name } });
  else table.patch('indexes', index, { name });
}
