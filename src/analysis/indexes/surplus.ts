// Indexes and keys that do nothing which another does not.
import type { RuleContext } from '../../engine/rule.js';
import type { ForeignKey, Index, Table } from '../../schema/model.js';
import { sameList } from '../../schema/names.js';
import { allIndexes } from '../../schema/parts.js';
import { sameReference } from '../../schema/table-parts.js';
import type { IndexPart } from '../../sql/change.js';
import type { Alteration } from '../alterations.js';
import { inTheEnd } from '../calls/written-call.js';

function samePart(a: IndexPart, b: IndexPart | undefined): boolean {
  const shape = (part: IndexPart) =>
    JSON.stringify([part.column, part.expression?.text, part.length, !part.descending, part.operatorClass]);
  return b !== undefined && shape(a) === shape(b);
}

/** Whether `wider` does everything that `index` does. */
function covers(wider: Index, index: Index): boolean {
  const method = index.method ?? 'btree';
  const isCopy = wider.parts.length === index.parts.length;
  if (method !== (wider.method ?? 'btree') || wider.where?.text !== index.where?.text) return false;
  if (index.include?.length || (!isCopy && method !== 'btree')) return false;
  return (
    index.parts.every((part, at) => samePart(part, wider.parts[at])) && (!index.unique || (isCopy && wider.unique))
  );
}

/** The indexes that can go, each with one that stays and covers it. Of two copies the newer one goes. */
export function* coveredIndexes(table: Table): Iterable<{ index: Index; wider: Index }> {
  const kept = new Set(allIndexes(table));
  for (const index of table.uncertain ? [] : table.indexes.toReversed()) {
    if (index.implicit || index.constraint) continue;
    const wider = [...kept].find((other) => other !== index && covers(other, index));
    if (!wider || (index.unique && table.indexes.includes(wider))) continue;
    kept.delete(index);
    yield { index, wider };
  }
}

function sameUniqueness(a: Index, b: Index): boolean {
  const parts = (index: Index) =>
    index.parts.map(({ column, expression, length }) => `${column ?? expression?.text} ${length}`);
  return a.unique && b.unique && a.where?.text === b.where?.text && sameList(parts(a), parts(b));
}

/** The unique indexes and foreign keys that a step adds beside an equal one, where the history ends with both. */
export function secondCopies(alteration: Alteration, context: RuleContext) {
  const { operation, before, after } = alteration;
  function paired<Part extends Index | ForeignKey>(
    added: Part[],
    had: readonly Part[],
    same: (a: Part, b: Part) => boolean,
  ) {
    return added.flatMap((copy) => {
      const old = had.find((part) => same(part, copy));
      const last = old && inTheEnd({ schema: operation.after, table: after }, context)?.table;
      if (!last) return [];
      const names = [...last.indexes, ...last.foreignKeys].map(({ name }) => name);
      return names.includes(old.name) && names.includes(copy.name) ? [{ old, copy }] : [];
    });
  }
  const sameKey = (a: ForeignKey, b: ForeignKey) => sameReference(a, b) && sameList(a.references, b.references);
  return {
    indexes: paired(alteration.addedIndexes, before.indexes, sameUniqueness),
    keys: paired(alteration.addedForeignKeys, before.foreignKeys, sameKey),
  };
}
