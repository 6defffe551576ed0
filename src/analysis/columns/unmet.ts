// Definitions that Sequelize reads, and whose SQL still does not bring about what they say.
import type { ServerProfile } from '../../dialect/profile.js';
import type { Problem } from '../../engine/rule.js';
import { ddlOf } from '../../generate/ddl.js';
import { printValue } from '../../generate/print-value.js';
import * as plan from '../../generate/steps.js';
import { typeValue } from '../../generate/values.js';
import { enumValues } from '../../schema/lookup.js';
import type { Column } from '../../schema/model.js';
import { bareName } from '../../schema/names.js';
import { enumValuesOf, type WrittenAttribute } from '../../sequelize/arguments.js';
import { firstUnknown, type Plain, specialOf } from '../../support/plain.js';
import { listOf } from '../../support/prose.js';
import { type NoEffect, WITHOUT_REFERENCES } from '../calls/mistakes.js';
import type { ColumnSite, WrittenCall } from '../calls/written-call.js';
import { keysOf, lossWithout, ownUniqueIndexes } from './expectations.js';

interface Asked extends WrittenAttribute {
  readonly call: WrittenCall;
  readonly site: ColumnSite;
  /** `users.email`. */
  readonly name: string;
}

export function unmetAttributes(call: WrittenCall): Problem[] {
  if (call.operation.steps.some(({ skipped, change }) => skipped && change.kind === 'createTable')) return [];
  return call.attributes.flatMap((attribute) => {
    const site = call.columnSite(attribute.column);
    if (!site) return [];
    const asked = { call, site, name: `${site.table.name}.${site.column.name}`, ...attribute };
    const found = onlyTheKey(asked) ?? staleEnum(asked) ?? unmetKey(asked) ?? undefinedAllowNull(asked);
    return found ? { ...call.at(attribute.path), table: site.table.name, field: site.column.name, ...found } : [];
  });
}

/** The consequence, if the key is not carried out and no later step makes up for it. */
function lastingLoss({ call, site, definition }: Asked, key: string, value = definition[key]): string | undefined {
  const loss = key in definition ? lossWithout(key, value) : undefined;
  return loss && call.lasts(site, loss.holds) ? loss.impact : undefined;
}

/** Unless it rebuilds the table, a `changeColumn` with `references` sends the foreign key and drops most of the rest. */
function onlyTheKey(asked: Asked): NoEffect {
  const { call, definition, site, path } = asked;
  const { database } = call;
  if (call.method !== 'changeColumn' || !definition.references || database.sequelize.rebuildsTables) return undefined;
  const storable = !specialOf(definition.defaultValue, 'dataType') && !specialOf(definition.defaultValue, 'function');
  const skipped = ['allowNull', 'unique', ...(storable ? ['defaultValue'] : [])].filter((key) =>
    lastingLoss(asked, key),
  );
  const impacts = skipped.map((key) => lastingLoss(asked, key));
  if (call.lasts(site, ({ column }) => isOtherType(definition.type, column, database))) {
    skipped.unshift('type');
    impacts.unshift(`the column stays ${ddlOf(database).type(site.column.type)}`);
  }
  if (skipped.length === 0) return undefined;
  const [added, ...others] = keysOf(site);
  const hadKey = others.length > 0;
  return {
    names: skipped,
    cause: 'only the key',
    message: `changeColumn on ${asked.name} only adds a foreign key: with \`references\` it skips ${listOf(skipped.map((key) => `\`${key}\``))}`,
    impact: impacts.join('; ') + (hadKey ? '; the old key stays beside the new one' : ''),
    fix: call.corrected(
      `Change the column without \`references\`${hadKey ? ', as it has its key already' : ', then add the key'}.`,
      call.with(path, WITHOUT_REFERENCES),
      !hadKey && added && plan.addForeignKey(site.table.name, added),
    ),
  };
}

function isOtherType(type: Plain, column: Column, database: ServerProfile): boolean {
  const stored = typeValue(column.type, database);
  if (!specialOf(type, 'dataType') || firstUnknown(type) || typeof stored === 'string') return false;
  const essence = (value: Plain) => {
    const plain = printValue(value)
      .replace(/\(\)|(?<=STRING)\(255\)|(?<=INT(EGER)?)\(\d+\)/g, '')
      .replace('CHAR(36).BINARY', 'UUID');
    return database.features.unsigned === 'refused' ? plain.replace('.UNSIGNED', '') : plain;
  };
  return !essence(type).includes('{') && essence(type) !== essence(stored);
}

/** PostgreSQL keeps an enum's values in a type, which Sequelize creates only when it is absent. */
function staleEnum({ call, definition, site, name }: Asked): NoEffect {
  const wanted = enumValuesOf(definition);
  const type = site.schema.enums.get(site.column.type.name);
  if (!wanted || firstUnknown(wanted) || !type || type.uncertain || !site.column.type.custom) return undefined;
  const stays = (value: string, listed: boolean) =>
    call.lasts(site, ({ schema, column }) => enumValues(schema, column)?.includes(value) === listed);
  const missing = wanted.map(String).filter((value) => stays(value, false));
  const kept = type.values.filter((value) => !wanted.includes(value) && stays(value, true));
  const ddl = ddlOf(call.database);
  const quoted = (values: readonly string[]) => listOf(values.map((value) => ddl.string(value)));
  const why = `the type ${type.name} exists, and Sequelize leaves it as it is`;
  if (missing.length > 0) {
    const additions = missing.map((value) => plan.sql(ddl.addEnumValue(type.name, value)));
    return {
      names: missing,
      cause: 'values missing',
      message: `${call.method} does not add ${quoted(missing)} to ${name}: ${why}`,
      impact: 'writes of the new values fail with "invalid input value for enum"',
      fix: plan.fixInPlace('Add the values to the type.', additions),
    };
  }
  if (kept.length === 0) return undefined;
  return {
    severity: call.method === 'changeColumn' ? 'high' : 'medium',
    names: kept,
    cause: 'values kept',
    message: `${call.method} does not remove ${quoted(kept)} from ${name}: ${why}`,
    impact: 'the old values are still accepted',
    fix: plan.fixInPlace(
      'PostgreSQL cannot drop a value: move its rows, then refuse it with a check.',
      plan.alter(site.table.name, `ADD CHECK (${ddl.name(site.column.name)} NOT IN (${ddl.strings(kept)})) NOT VALID`),
    ),
  };
}

function unmetKey(asked: Asked): NoEffect {
  const { call, definition } = asked;
  const key = ['primaryKey', 'unique', 'references', 'autoIncrement', 'allowNull'].find(
    // A named unique group is an ignored key, and a foreign key that the server discards is a statement without effect.
    (each) => (typeof definition[each] === 'boolean' || definition[each] === null) && lastingLoss(asked, each),
  );
  const becomesSerial = call.method === 'changeColumn' && call.database.sequelize.numbersBySerial;
  if (!key || (key === 'autoIncrement' && becomesSerial)) return undefined;
  return {
    names: [key],
    cause: 'denied',
    message: `${call.method} does not carry out \`${key}: ${String(definition[key])}\` on ${asked.name}`,
    impact: lastingLoss(asked, key)!,
    fix: fixUnmet(key, asked),
  };
}

function fixUnmet(key: string, { call, definition, site }: Asked): Problem['fix'] {
  const { table, column } = site;
  const apart = (...steps: plan.Steps[]) => plan.fixInPlace('Make that change in a step of its own.', steps);
  switch (key) {
    case 'primaryKey': {
      const old = table.primaryKey;
      const others = old?.columns.filter((name) => name !== column.name) ?? [];
      const columns = definition[key] ? [...others, column.name] : others;
      const name = old?.name ?? call.database.names.primaryKey(table.name);
      return apart(
        old && plan.dropPrimaryKey(table.name, old),
        columns.length > 0 && plan.addPrimaryKey(table.name, { name, columns }),
      );
    }
    case 'unique': {
      if (!definition[key]) return apart(ownUniqueIndexes(site).map((own) => plan.dropIndex(table.name, own)));
      const name = `${bareName(table.name)}_${column.name}`;
      return apart(plan.addIndex(table.name, { name, parts: [{ column: column.name }], unique: true }));
    }
    case 'references':
      return apart(keysOf(site).map((own) => plan.dropForeignKey(table.name, own)));
    case 'autoIncrement':
      return 'SQLite numbers only an INTEGER that is the whole primary key.';
    default:
      return 'Send this step as SQL. Sequelize misreads a comment or value that holds a word such as SERIAL or NOT NULL.';
  }
}

/** Outside MySQL, Sequelize asks whether the key is there and then whether it is falsy: easy to hit through a helper. */
function undefinedAllowNull(asked: Asked): NoEffect {
  const { call, definition, name, path } = asked;
  if (definition.allowNull !== undefined || !lastingLoss(asked, 'allowNull', true)) return undefined;
  return {
    cause: 'undefined',
    message: `\`allowNull: undefined\` makes ${name} NOT NULL`,
    impact: 'writes that omit the column fail, though leaving the key out would allow NULL',
    fix: call.corrected('State true or false.', call.with(path, { allowNull: true })),
  };
}
