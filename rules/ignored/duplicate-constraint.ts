import { alterationsOf } from '../../src/analysis/alterations.js';
import { inTheEnd } from '../../src/analysis/calls/sites.js';
import type { Rule } from '../../src/engine/rule.js';
import { callCode } from '../../src/generate/calls.js';
import { writerAt } from '../../src/generate/choose-writer.js';
import {
  changeExample,
  migrationFile,
  REMOVE_PHONE_INDEX,
  resizePhone,
} from '../../src/generate/examples/migrations.js';
import type { Index, Table } from '../../src/schema/model.js';
import { sameList } from '../../src/schema/names.js';
import { hasAction, sameReference } from '../../src/schema/table-parts.js';
import { attributesOf, withKeys } from '../../src/sequelize/arguments.js';
import { columnsOf, lines } from '../../src/support/prose.js';

function sameUniqueness(a: Index, b: Index): boolean {
  const parts = (index: Index) =>
    index.parts.map(({ column, expression, length }) => `${column ?? expression?.text} ${length}`);
  return a.unique && b.unique && a.where?.text === b.where?.text && sameList(parts(a), parts(b));
}

function bothStay(last: Table | undefined, names: readonly (string | null)[]): boolean {
  return names.every((name) =>
    [...(last?.indexes ?? []), ...(last?.foreignKeys ?? [])].some((part) => part.name === name),
  );
}

export const duplicateConstraint: Rule = {
  id: 'duplicate-constraint',
  category: 'ignored',
  severity: 'high',
  core: false,
  summary: 'A call adds a second copy of a unique or foreign key.',
  why:
    'changeColumn with `unique` or `references` adds a constraint each time and never replaces one. Every write then pays ' +
    'for both, the stricter action wins, and dropping one later leaves the other in force. Quiet when either is dropped later. ' +
    'Medium when one migration declares the same unique index twice.',
  example: changeExample(
    'mysql',
    [
      `await queryInterface.changeColumn('customers', 'phone', { type: Sequelize.STRING(60), unique: true });`,
      resizePhone(40),
    ],
    [resizePhone(60), resizePhone(40)],
    {
      'migrations/015-make-phone-unique.js': migrationFile([
        `await queryInterface.addIndex('customers', ['phone'], { unique: true });`,
        REMOVE_PHONE_INDEX,
      ]),
    },
  ),
  *checkMigration({ up }, context) {
    for (const alteration of up ? alterationsOf(up) : []) {
      const { operation, before, after, table } = alteration;
      if (alteration.isRebuild || operation.failure) continue;
      const code = () => writerAt(operation, up, context);
      const last = () => inTheEnd({ schema: operation.after, table: after }, context)?.table;
      const [attribute] = attributesOf(operation);
      const without = (keys: Record<string, undefined>) =>
        attribute && callCode(code(), operation, withKeys(operation.args, attribute.path, keys));

      for (const index of alteration.addedIndexes) {
        const twin = before.indexes.find((old) => sameUniqueness(old, index));
        if (!twin || !bothStay(last(), [twin.name, index.name])) continue;
        const columns = index.parts.map(({ column, expression }) => column ?? expression?.text ?? '');
        yield {
          at: operation,
          // Both copies are written out in one file, so whoever drops one will see the other.
          severity: !attribute && twin.origin.place.file === operation.place.file ? 'medium' : 'high',
          trace: [twin.origin.place],
          table,
          field: columns.length === 1 ? columns[0] : undefined,
          names: [twin.name, index.name],
          cause: 'index',
          message: `${columnsOf(table, columns)} is already unique through ${twin.name}, and ${index.name} is a second copy`,
          impact: 'every write maintains both indexes, and dropping one later leaves the column unique',
          fix: attribute
            ? lines('Leave `unique` out: the existing index stays.', without({ unique: undefined }))
            : lines('Leave this step out, or drop the old one after it.', code().removeIndex(table, twin)),
        };
      }

      for (const key of alteration.addedForeignKeys) {
        const twin = before.foreignKeys.find(
          (old) => sameReference(old, key) && sameList(old.references, key.references),
        );
        if (!twin || !bothStay(last(), [twin.name, key.name])) continue;
        const sameActions = hasAction([twin], 'onDelete', key.onDelete ?? 'NO ACTION');
        yield {
          at: operation,
          trace: [twin.origin.place],
          table,
          field: key.columns.length === 1 ? key.columns[0] : undefined,
          names: [twin.name, key.name],
          cause: 'foreign key',
          message: `${columnsOf(table, key.columns)} already references ${key.table} through ${twin.name}, and ${key.name} is a second key`,
          impact: sameActions
            ? 'every write checks both keys, and dropping one later leaves the other in force'
            : `the old key's ON DELETE ${twin.onDelete ?? 'NO ACTION'} still applies beside the new one`,
          fix: lines('Drop the old key before this step.', code().removeConstraint(table, twin.name, 'FOREIGN KEY')),
        };
      }
    }
  },
};
