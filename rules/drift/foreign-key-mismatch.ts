import { type MappedColumn, mappedColumns, placeOfPart } from '../../src/analysis/models/mapping.js';
import { replaceKey } from '../../src/analysis/models/model-code.js';
import { actionOf, keyFor, withActions } from '../../src/analysis/models/shapes.js';
import type { Reference } from '../../src/application/model.js';
import type { Rule, RuleContext, Verdict } from '../../src/engine/rule.js';
import { newMigrationWriter } from '../../src/generate/choose-writer.js';
import { CUSTOMERS, modelFile, ordersFile, referenceTo } from '../../src/generate/examples/models.js';
import { findTable } from '../../src/schema/lookup.js';
import type { ForeignKey, Table } from '../../src/schema/model.js';
import { hasAction, keysOn } from '../../src/schema/table-parts.js';
import { lines } from '../../src/support/prose.js';

const OUTCOMES = new Map([
  ['CASCADE', 'deletes its rows in'],
  ['SET NULL', 'clears the key in'],
  ['SET DEFAULT', 'resets the key in'],
]);

/** `references.model` is a table's name. Where it is a model's, only `sync()` would notice. */
function targetOf({ table }: Reference, { history, database, models }: RuleContext): Table | undefined {
  const named = models.find(({ name }) => name.toLowerCase() === table.toLowerCase())?.table ?? table;
  return findTable(history.schema, table, database.dialect) ?? findTable(history.schema, named, database.dialect);
}

function judge(
  { model, attribute, table, column }: MappedColumn,
  reference: Reference,
  target: Table,
  context: RuleContext,
): (Verdict & { readonly old?: ForeignKey }) | undefined {
  const own = `${model.name}.${attribute.name}`;
  const field = `${table.name}.${column.name}`;
  const keys = keysOn(table, column.name);
  const matching = keys.filter((key) => key.table === target.name);
  const [old] = matching;
  const severity = reference.declared ? 'high' : 'medium';
  if (keys.length === 0) {
    const subject = reference.declared
      ? `${own} references ${target.name}`
      : `An association ties ${own} to ${target.name}`;
    return {
      severity,
      names: [model.name, target.name],
      cause: 'absent',
      message: `${subject}, but ${field} has no foreign key`,
      impact: `rows can point at ${target.name} that do not exist, and deleting one leaves them behind`,
    };
  }
  if (!old) {
    const impact = `a valid id of ${target.name} is refused unless ${keys[0]!.table} happens to have it too`;
    return {
      old: keys[0],
      severity,
      names: [model.name, target.name, keys[0]!.table],
      cause: 'target',
      message: `${own} points at ${target.name}, but ${field} references ${keys[0]!.table}`,
      impact,
    };
  }
  const event = (['onDelete', 'onUpdate'] as const).find(
    (each) => !hasAction(matching, each, actionOf(reference[each])),
  );
  if (!event) return undefined;
  const actual = old[event] ?? 'NO ACTION';
  const claim = {
    old,
    names: [model.name, reference[event], actual],
    cause: event,
    message: `${own} states ${event} ${reference[event]}, but the key on ${field} has ${actual}`,
  };
  if (event === 'onUpdate') {
    return { ...claim, severity: 'medium', impact: `changing an id of ${target.name} does not do what the model says` };
  }
  const outcome = OUTCOMES.get(actual) ?? 'fails while it has rows in';
  // A paranoid model's rows are only marked as deleted, which sets off no action.
  const isSoft = context.models.some(
    ({ table: name, paranoid, timestamps }) => name === target.name && paranoid && timestamps,
  );
  return {
    ...claim,
    severity: isSoft ? 'medium' : 'high',
    impact: `deleting a row of ${target.name} ${outcome} ${table.name}`,
  };
}

export const foreignKeyMismatch: Rule = {
  id: 'foreign-key-mismatch',
  category: 'drift',
  severity: 'high',
  core: true,
  summary: "A model's reference has no key behind it, or one with another target or action.",
  why: 'Only `sync()` acts on `references` and `onDelete`, so the database does what the migrations say. It is medium for an association with no key behind it, for `onUpdate`, and when the parent is paranoid. `constraints: false` says that no key is meant.',
  example: {
    dialect: 'mysql',
    files: {
      ...CUSTOMERS,
      ...modelFile('order', [`customerId: { type: DataTypes.INTEGER, ${referenceTo('customers', 'SET NULL')} },`]),
    },
    bad: ordersFile(''),
    good: ordersFile(referenceTo('customers', 'SET NULL')),
  },
  *checkProject(context) {
    for (const mapped of mappedColumns(context)) {
      const { attribute, table, column } = mapped;
      const { reference } = attribute;
      const target = reference && targetOf(reference, context);
      const verdict = target && judge(mapped, reference, target, context);
      if (!verdict) continue;
      const { old, ...said } = verdict;
      const asked = keyFor(table.name, attribute, { ...reference, table: target.name });
      const key = withActions(
        { ...asked, onDelete: asked.onDelete ?? old?.onDelete, onUpdate: asked.onUpdate ?? old?.onUpdate },
        column.nullable,
      );
      const isPossible = column.nullable || key.onDelete !== 'SET NULL';
      yield {
        at: reference.place,
        trace: [placeOfPart(old ?? column)],
        table: table.name,
        field: column.name,
        ...said,
        fix: isPossible
          ? lines(
              old ? 'Correct the model, or replace the key in a new migration:' : 'Add the key in a new migration:',
              replaceKey(newMigrationWriter(context), table, old, key),
            )
          : `Correct the model: ${table.name}.${column.name} is NOT NULL, so it cannot be set to NULL.`,
      };
    }
  },
};
