import { type Risk, risksOf } from '../../src/analysis/rows/risks.js';
import { foreignKeysAreOff } from '../../src/analysis/steps.js';
import type { Problem, Rule } from '../../src/engine/rule.js';
import { ddlOf } from '../../src/generate/ddl.js';
import { changeExample, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import { placeholderFor } from '../../src/generate/placeholder.js';
import * as plan from '../../src/generate/steps.js';
import type { Operation } from '../../src/replay/history.js';
import type { Index, Table } from '../../src/schema/model.js';
import { columnNames, keysOn } from '../../src/schema/table-parts.js';
import { firstUnknown, isPlainObject, MORE_KEYS, specialOf } from '../../src/support/plain.js';

/** Why the default that the call seems to give never reaches the database. */
function lostDefault({ method, args: [, , attribute] }: Operation): string | undefined {
  if (method !== 'addColumn' || !isPlainObject(attribute)) return undefined;
  const made = specialOf(attribute.defaultValue, 'dataType')?.chain[0]?.name;
  if (made) return `${made} is filled in by a model, and never stored in the database`;
  if (attribute.defaultValue != null) return 'Sequelize does not send this defaultValue to the database';
  const misspelt = Object.keys(attribute).find((key) => key !== 'defaultValue' && /^defau/i.test(key));
  return misspelt && `Sequelize reads defaultValue, and ignores ${misspelt}`;
}

function consequence(
  { column, alteration, database }: Risk<'no-default'>,
  table: Table,
  unique: Index[],
): Pick<Problem, 'severity' | 'impact' | 'errorCode'> {
  const { value, error } = database.rows.mode().implicitValue(column.type);
  if (!value) {
    const code = error?.code ?? database.errorCode('new required column');
    return { impact: `the migration fails as soon as ${table.name} has a row`, errorCode: code };
  }
  const filler = column.type.name === 'enum' ? 'the first value' : value.replace(/^'0000-00-00.*/, 'a zero date');
  if (keysOn(table, column.name).length > 0 && !foreignKeysAreOff(alteration.run, alteration.step)) {
    const impact = `existing rows get ${filler}, which refers to no row, so the key is refused`;
    return { impact, errorCode: database.errorCode('orphan') };
  }
  if (unique.length > 0) {
    const impact = `existing rows all get ${filler}, so UNIQUE is refused`;
    return { impact, errorCode: database.errorCode('duplicate') };
  }
  return {
    severity: 'high',
    impact: `existing rows get ${filler}${error ? ", which MySQL's default sql_mode refuses" : ''}, and every insert by deployed code that does not set ${column.name} fails`,
  };
}

function recipe({ at, column, database }: Risk<'no-default'>, table: Table, unique: Index[]): plan.Fix {
  const { name } = table;
  const value = placeholderFor(table, column, database, at.after);
  const add = plan.addColumn(name, { ...column, nullable: true });
  const indexes = unique.map((index) => plan.addIndex(name, index));
  if (database.rows.addsOnlyPlainDefaults) {
    const addWithDefault = plan.alter(name, `ADD COLUMN ${ddlOf(database).column(column)} DEFAULT ${value}`);
    return unique.length > 0 || /^(CURRENT_|\(|NULL$)/.test(value)
      ? plan.fix(
          'Let it be NULL, and have the model require it:',
          add,
          plan.online(indexes),
          plan.backfill(name, column.name, value),
        )
      : plan.fix('Give it a default for the existing rows:', addWithDefault);
  }
  const keys = keysOn(table, column.name).map((key) => plan.addForeignKey(name, key));
  return plan.fix(
    `${unique.length > 0 ? 'No constant default can be unique. Add' : 'Give it a constant defaultValue. Or add'} it as nullable, fill it with the right values, and then require it:`,
    [plan.phase(), add, plan.online(keys, indexes)],
    [plan.phase(`after deploying code that always sets ${column.name}`), plan.backfill(name, column.name, value)],
    [plan.phase(), plan.tighten(name, column)],
  );
}

const addCity = (more: string): string =>
  `await queryInterface.addColumn('customers', 'city', { type: Sequelize.STRING, allowNull: false${more} });`;

export const notNullWithoutDefault: Rule = {
  id: 'not-null-without-default',
  category: 'data',
  severity: 'critical',
  core: true,
  summary: 'A required column with no stored default joins an existing table.',
  why: "PostgreSQL and SQLite refuse it once the table has a row. On MySQL it is high, because the rows get '' or 0 instead, unless a key on the column then fails. `Sequelize.NOW` and `UUIDV4` are not stored defaults.",
  supersedes: [
    'default-not-stored',
    'ignored-option',
    'unique-on-existing-rows',
    'foreign-key-on-existing-rows',
    'blocking-index',
    'blocking-validation',
    'online-ddl-not-pinned',
  ],
  example: changeExample('postgres', [addCity(''), REMOVE_CITY], [addCity(`, defaultValue: ''`), REMOVE_CITY]),
  *checkMigration(migration, context) {
    for (const risk of risksOf(migration, context, 'no-default')) {
      const { at, column } = risk;
      const [, , attribute] = at.args;
      const isUnknown = isPlainObject(attribute) && (MORE_KEYS in attribute || firstUnknown(attribute.defaultValue));
      if (isUnknown || column.uncertain) continue;
      const table = at.after.tables.get(risk.table) ?? risk.alteration.after;
      const unique = table.indexes.filter((index) => index.unique && columnNames(index).join() === column.name);
      const { impact, ...rest } = consequence(risk, table, unique);
      const why = lostDefault(at);
      yield {
        at,
        table: table.name,
        field: column.name,
        message: `${table.name}.${column.name} is added as NOT NULL with no ${why ? 'stored ' : ''}default`,
        impact: why ? `${why}, so ${impact}` : impact,
        ...rest,
        fix: recipe(risk, table, unique),
      };
    }
  },
};
