// Creating, dropping and renaming tables.
import type { ServerProfile } from '../../dialect/profile.js';
import { columnsOfType, findRelation, findTable, keysReferencing, viewsReading } from '../../schema/lookup.js';
import type { Schema, Table } from '../../schema/model.js';
import { bareName, prefixOf } from '../../schema/names.js';
import { objectKey, withEnum, withTable } from '../../schema/schema.js';
import { isInTenant } from '../../support/tenant.js';
import { ddlOf, keepsCounter } from '../ddl.js';
import { LONGEST_NAME, shortened } from '../names.js';
import { planOf, type PlanStep, type Steps } from '../plan.js';
import { copyRows } from '../rebuild.js';
import { comesWithKey } from '../statements.js';
import * as plan from '../steps.js';
import { planTransition } from '../transition.js';
import { alter } from './alter.js';
import { describeAll, refuseIfUsed, routinesOn } from './dependents.js';
import type { EditOf } from './edit.js';
import { createEnums, enumNameOf, nameEnumAfterColumn } from './enums.js';
import { namedKey, noteHeldRows } from './parts.js';
import { type Contract, type Planner, Refused } from './planner.js';
import { dropTriggers } from './sync.js';
import { isStandIn, RENAMED, syncName, triggersOf } from './under-way.js';

export function commentTable(planner: Planner, { table, comment }: EditOf<'commentTable'>): Contract {
  const [up, down] = [comment, planner.table(table).options.comment].map((text) =>
    ddlOf(planner.database).commentOnTable(table, text),
  );
  if (up && down && up !== down) planner.take(['comment', table], plan.sql(up), plan.sql(down));
  return undefined;
}

/** Makes the schema of a new table, unless that is a tenant's or is known to be there. */
export function createHome(table: string, schema: Schema, { names, quote }: ServerProfile): Steps {
  const home = names.hasSchemas && !isInTenant(table) && prefixOf(table).slice(0, -1);
  if (!home || schema.objects.has(objectKey('schema', home))) return undefined;
  const isInUse = schema.tables.values().some(({ name }) => prefixOf(name) === prefixOf(table));
  return !isInUse && plan.sql(`CREATE SCHEMA IF NOT EXISTS ${quote.name(home)}`);
}

function createTable(planner: Planner, table: Table): void {
  const { database, schema } = planner;
  const { name } = table;
  const { ddlCommits } = database.transactions;
  const later = table.indexes.filter((index) => !index.constraint && !comesWithKey(table, index) && !index.implicit);
  const indexes = table.indexes.filter(({ constraint }) => constraint);
  const step: PlanStep = {
    kind: 'createTable',
    table: { ...table, indexes },
    inline: true,
  };
  const guarded = (index: Table['indexes'][0]): PlanStep => {
    const sql = `SHOW INDEX FROM ${database.quote.table(name)} WHERE Key_name = ${database.quote.string(index.name)}`;
    return ddlCommits ? { kind: 'unlessFound', sql, steps: [plan.addIndex(name, index)] } : plan.addIndex(name, index);
  };
  const up = [
    createHome(name, schema, database),
    createEnums(planner, name, table.columns, step),
    step,
    later.map(guarded),
  ];
  planner.subject = name;
  planner.take(['create', name], up);
  planner.blank.add(name);
}

/** Parents first. A key that closes a cycle, or needs what a later edit makes, is added last. */
export function createTables(planner: Planner, { tables }: EditOf<'createTables'>): Contract {
  const { database } = planner;
  let left = tables.filter(({ name }) => !findTable(planner.schema, name, database));
  const isReady = (table: Table) => (key: Table['foreignKeys'][0]) => {
    if (!database.syntax.altersConstraints) return true;
    if (key.table === table.name) return table.primaryKey?.columns.join() === key.references.join();
    const trial = { ...table, indexes: [], foreignKeys: [{ ...key, name: null }] };
    return !planner.attempt([
      createEnums(planner, table.name, table.columns),
      plan.createTable({ ...trial, name: bareName(table.name) }),
    ]).error;
  };
  while (left.length > 0) {
    const waits = ({ name, foreignKeys }: Table) =>
      foreignKeys.some((key) => key.table !== name && left.some((each) => each.name === key.table));
    const table = left.find((each) => !waits(each)) ?? left[0]!;
    const foreignKeys = table.foreignKeys.filter(isReady(table));
    createTable(planner, { ...table, foreignKeys });
    left = left.filter((each) => each !== table);
    for (const key of table.foreignKeys.filter((each) => !foreignKeys.includes(each))) {
      planner.last.push(() => {
        planner.subject = table.name;
        alter(
          planner,
          ['add', ...key.columns, 'key', 'to', table.name],
          plan.addForeignKey(table.name, namedKey(planner, table.name, key)),
        );
      });
    }
  }
  return undefined;
}

export function dropTables(planner: Planner, { tables }: EditOf<'dropTables'>): Contract {
  const { database } = planner;
  for (const name of tables) {
    refuseIfUsed(
      name,
      describeAll(
        viewsReading(planner.schema, name),
        routinesOn(planner, name).filter(({ table }) => !tables.includes(table ?? '')),
      ),
    );
    planner.note('contract', `${name} and its rows go once no deployed code uses it.`);
    noteHeldRows(
      planner,
      name,
      planner.table(name).foreignKeys.filter((key) => !tables.includes(key.table)),
    );
  }
  return () => {
    for (const name of tables) {
      const children = keysReferencing(planner.schema, name).filter(({ table }) => !tables.includes(table.name));
      refuseIfUsed(
        name,
        children.map(({ table }) => `a foreign key of ${table.name}`),
      );
    }
    const without = tables.reduce((schema, name) => withTable(schema, name, undefined), planner.schema);
    for (const step of planTransition(planner.schema, without, database)) {
      if (step.kind === 'dropForeignKey') {
        alter(planner, ['remove', ...step.key.columns, 'key', 'from', step.table], step);
      }
      if (step.kind !== 'dropTable') continue;
      const { schema } = planner;
      const table = planner.table(step.table.name);
      const { name } = table;
      const types = [
        ...new Set(table.columns.flatMap(({ type }) => (type.custom && schema.enums.get(type.name)) || [])),
      ];
      const own = types.filter((type) => columnsOfType(schema, type.name).every((each) => each.table === table));
      const triggers = schema.objects.values().filter((each) => each.kind === 'trigger' && each.table === name);
      const up = [
        plan.acknowledge('drop-table', `${name} was dropped on purpose, and no model uses it`),
        plan.dropTable(table),
        own.map(plan.dropEnum),
      ];
      const gone = own.reduce((all, type) => withEnum(all, type.name, undefined), withTable(schema, name, undefined));
      planner.subject = name;
      planner.take(['drop', name], up, [
        planTransition(gone, schema, database),
        triggers.map(({ sql }) => sql && plan.resend(sql)),
      ]);
    }
  };
}

/** SQLite gives no id back for a row that is inserted through a view, so a copy stands in, which triggers keep equal. */
function mirror(planner: Planner, from: string, to: string, known: readonly string[]): Steps {
  const { database } = planner;
  const ddl = ddlOf(database);
  const table = planner.table(to);
  const key = table.primaryKey?.columns;
  if (!key) throw new Refused(`${from} has no primary key by which a copy under its old name could follow it.`);
  // A `down` makes the copy as it was, though the table has changed since.
  const columns = (findTable(planner.schema, from, database) ?? table).columns
    .filter(({ name, generated }) => !generated && known.includes(name))
    .map((each) => ({ ...each, nullable: !key.includes(each.name) }));
  const copy = { ...table, name: from, columns, indexes: [], foreignKeys: [], checks: [] };
  const names = columns.map(({ name }) => ddl.name(name));
  const isRow = (row: string) => key.map((name) => `${ddl.name(name)} = ${row}.${ddl.name(name)}`).join(' AND ');
  const follow = (source: string, target: string, side: string) => {
    const other = ddl.table(target);
    const actions = {
      INSERT: `INSERT INTO ${other} (${names.join(', ')}) SELECT ${names.map((name) => `NEW.${name}`).join(', ')} WHERE NOT EXISTS (SELECT 1 FROM ${other} WHERE ${isRow('NEW')})`,
      UPDATE: `UPDATE ${other} SET ${names.map((name) => `${name} = NEW.${name}`).join(', ')} WHERE ${isRow('OLD')} AND (${names.map((name) => `${name} IS NOT NEW.${name}`).join(' OR ')})`,
      DELETE: `DELETE FROM ${other} WHERE ${isRow('OLD')}`,
    };
    return Object.entries(actions).map(([event, action]) => {
      const name = ddl.name(syncName(side, from, to, event.toLowerCase()));
      return plan.sql(
        `CREATE TRIGGER ${name} AFTER ${event} ON ${ddl.table(source)} FOR EACH ROW BEGIN ${action}; END`,
      );
    });
  };
  const counter = `INSERT INTO sqlite_sequence (name, seq) SELECT ${ddl.string(from)}, seq FROM sqlite_sequence WHERE name = ${ddl.string(to)}`;
  return [
    plan.createTable(copy),
    keepsCounter(table) && plan.sql(counter),
    copyRows(table, copy, database),
    follow(from, to, 'old'),
    follow(to, from, 'new'),
  ];
}

/** The table takes its new name at once, and something that can be read and written stands in for the old one. */
export function renameTable(planner: Planner, { from, to }: EditOf<'renameTable'>): Contract {
  const { database, context } = planner;
  const { quote, syntax, statements, transactions } = database;
  const words = ['rename', from, 'to', to];
  const own = planner.schema.views.get(from);
  // The old name shows only the columns that the old release knows.
  const known = (own?.columns ?? planner.table(own ? to : from).columns).map(({ name }) => name);
  const view = (name: string, verb = 'CREATE') =>
    plan.sql(
      `${verb} VIEW ${quote.table(name)} AS SELECT ${ddlOf(database).names(known)} FROM ${quote.table(to)} AS ${RENAMED}`,
    );
  const standIn = (): Steps => (syntax.writableViews ? view(from) : mirror(planner, from, to, known));
  const dropStandIn = (schema = planner.schema): Steps =>
    syntax.writableViews
      ? plan.sql(`DROP VIEW ${quote.table(from)}`)
      : [
          dropTriggers(
            [from, to].flatMap((table) => triggersOf(schema, table, from, to)),
            database,
          ),
          plan.acknowledge('drop-table', `${from} is only a copy of ${to}`),
          plan.sql(`DROP TABLE ${quote.table(from)}`),
        ];

  const isUnderWay = (own && isStandIn(own)) || triggersOf(planner.schema, from, from, to).length > 0;
  const followName = () => {
    for (const { name } of planner.table(to).columns) {
      nameEnumAfterColumn(planner, ['remove', 'old', 'name', from], to, name, enumNameOf(from, name));
    }
  };

  if (!isUnderWay) {
    const taken = findRelation(planner.schema, to, database);
    if (taken && taken !== planner.table(from)) throw new Refused(`${to} exists already.`);
    const views = statements.viewsFollowRenames ? [] : viewsReading(planner.schema, from);
    refuseIfUsed(from, describeAll(views, statements.triggersFollowRenames ? [] : routinesOn(planner, from)));
    const move = (a: string, b: string): Steps => {
      if (!database.names.hasSchemas || prefixOf(a) === prefixOf(b)) return plan.renameTable(a, b);
      const [home, there] = [prefixOf(b).slice(0, -1), prefixOf(b) + bareName(a)];
      const create = home && plan.sql(`CREATE SCHEMA IF NOT EXISTS ${quote.name(home)}`);
      return [
        create,
        plan.alter(a, `SET SCHEMA ${quote.name(home || database.names.defaultSchema)}`),
        there !== b && plan.renameTable(there, b),
      ];
    };
    if (!context.staysUp || taken || !transactions.ddlCommits) {
      planner.take(words, move(from, to), move(to, from));
      if (!context.staysUp || taken) return void followName();
      const steps = planOf(standIn());
      planner.take(
        words,
        steps,
        planOf(dropStandIn(planner.attempt(steps).schema)).filter(({ kind }) => kind !== 'remark'),
      );
    } else {
      const spare = quote.table(shortened(`${from}_renamed`, LONGEST_NAME));
      const [a, b] = [quote.table(from), quote.table(to)];
      const up = [
        plan.remark('The view is made first, so that one statement moves both names and no query finds a gap.'),
        plan.sql(`CREATE OR REPLACE VIEW ${b} AS SELECT * FROM ${a}`),
        view(shortened(`${from}_renamed`, LONGEST_NAME), 'CREATE OR REPLACE'),
        plan.sql(`DROP VIEW IF EXISTS ${b}`),
        plan.sql(`RENAME TABLE ${a} TO ${b}, ${spare} TO ${a}`),
      ];
      planner.take(words, up, [
        plan.sql(`RENAME TABLE ${a} TO ${spare}, ${b} TO ${a}`),
        plan.sql(`DROP VIEW ${spare}`),
      ]);
    }
  }
  planner.note(
    'expand',
    `The old release reads and writes ${to} through ${syntax.writableViews ? 'a view' : 'a copy, which triggers keep equal,'} called ${from}.`,
  );
  planner.note('contract', `The name ${from} goes once the release that uses only ${to} is deployed.`);
  return () => {
    planner.take(['remove', 'old', 'name', from], dropStandIn(), standIn());
    followName();
  };
}
