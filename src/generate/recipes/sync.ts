// The triggers that keep two columns of a table equal.
import type { ServerProfile } from '../../dialect/profile.js';
import type { OtherObject } from '../../schema/model.js';
import { bareName, firstFree, prefixOf } from '../../schema/names.js';
import { hasDefault } from '../../schema/table-parts.js';
import { ddlOf } from '../ddl.js';
import type { ColumnShape, Steps } from '../plan.js';
import { converted } from '../replace-column.js';
import * as plan from '../steps.js';
import { syncName } from './under-way.js';

/** A column, and the second one that is to replace it. */
export interface Pair {
  readonly table: string;
  readonly old: ColumnShape;
  readonly next: ColumnShape;
  /** Both are written. Otherwise the second only follows the first. */
  readonly bothWays: boolean;
}

/** Where a condition holds, or always, a column of the new row takes a value. The first that holds is the one. */
type Copy = readonly [when: string | undefined, column: string, value: string];
/** The trigger that stands for the NOT NULL of a SQLite column, which has to go while two columns share its values. */
export const REQUIRED = 'required';

/** MySQL cannot store a trigger that has a backtick and a character beyond ASCII in one name. */
export const fitsTrigger = (name: string, { syntax }: ServerProfile): boolean =>
  syntax.triggers !== 'SET' || !name.includes('`') || !/\P{ASCII}/u.test(name);

function copiesOf({ old, next, bothWays }: Pair, database: ServerProfile): Record<'INSERT' | 'UPDATE', Copy[]> {
  const ddl = ddlOf(database);
  const [a, b] = [ddl.name(old.name), ddl.name(next.name)];
  const forth = (when?: string): Copy => [when, b, converted(old, next, database, 'NEW.')];
  if (!bothWays) return { INSERT: [forth()], UPDATE: [forth()] };
  const changed = (name: string) => ddl.differs(`NEW.${name}`, `OLD.${name}`, old.type);
  const isGiven = hasDefault(next)
    ? ddl.differs(`NEW.${b}`, `(${next.default!.text})`, old.type)
    : `NEW.${b} IS NOT NULL`;
  return {
    INSERT: [[isGiven, a, `NEW.${b}`], forth()],
    // With no ELSE, a column that is still being filled never overwrites the other.
    UPDATE: [[changed(b), a, `NEW.${b}`], forth(changed(a))],
  };
}

function branches(arms: readonly (readonly [string | undefined, string])[], elseIf: string): string {
  if (arms[0]![0] === undefined) return arms[0]![1];
  const written = arms.map(
    ([when, then], at) => `${when ? `${at > 0 ? elseIf : 'IF'} ${when} THEN` : 'ELSE'} ${then};`,
  );
  return `${written.join(' ')} END IF`;
}

/** SQLite changes the row once it is written. */
function afterwards(copies: readonly Copy[], columns: readonly string[]): string {
  const value = (column: string) => {
    const arms = copies.map(([when, target, copied]) => {
      return `${when ? `WHEN ${when} THEN` : 'ELSE'} ${target === column ? copied : `NEW.${column}`}`;
    });
    return `${column} = CASE ${arms.join(' ')}${copies.at(-1)![0] ? ` ELSE ${column}` : ''} END`;
  };
  return columns.map(value).join(', ');
}

export function createSync(pair: Pair, database: ServerProfile): Steps {
  const ddl = ddlOf(database);
  const { table, old, next } = pair;
  const named = (event?: string) => syncName(table, old.name, next.name, event?.toLowerCase());
  const [on, copies] = [`ON ${ddl.table(table)} FOR EACH ROW`, copiesOf(pair, database)];
  const events = ['UPDATE', 'INSERT'] as const;
  const body = (event: keyof typeof copies, assign: (column: string, value: string) => string, elseIf: string) =>
    branches(
      copies[event].map(([when, column, value]) => [when, assign(column, value)]),
      elseIf,
    );

  if (database.syntax.triggers === 'SET') {
    return events.map((event) => {
      const name = ddl.name(named(event));
      const set = body(event, (column, value) => `SET NEW.${column} = ${value}`, 'ELSEIF');
      return [
        plan.sql(`DROP TRIGGER IF EXISTS ${name}`),
        plan.sql(`CREATE TRIGGER ${name} BEFORE ${event} ${on} ${set}`),
      ];
    });
  }
  if (database.syntax.triggers === 'UPDATE') {
    const [a, b] = [ddl.name(old.name), ddl.name(next.name)];
    const create = (name: string, time: string, when: string, action: string) =>
      plan.sql(`CREATE TRIGGER ${ddl.name(named(name))} ${time} ${on} WHEN ${when} BEGIN ${action}; END`);
    const refusal = `SELECT RAISE(ABORT, ${ddl.string(`NOT NULL constraint failed: ${table}.${next.name}`)})`;
    return [
      events.map((event) => {
        const action = `UPDATE ${ddl.table(table)} SET ${afterwards(copies[event], [a, b])} WHERE rowid = NEW.rowid`;
        return create(event, `AFTER ${event}`, ddl.differs(`NEW.${a}`, `NEW.${b}`, old.type), action);
      }),
      !old.nullable && create(REQUIRED, 'BEFORE INSERT', `NEW.${a} IS NULL AND NEW.${b} IS NULL`, refusal),
    ];
  }
  const [onUpdate, onInsert] = events.map((event) =>
    body(event, (column, value) => `NEW.${column} := ${value}`, 'ELSIF'),
  );
  const code = pair.bothWays ? `IF TG_OP = 'INSERT' THEN ${onInsert}; ELS${onUpdate}` : onInsert!;
  const mark = firstFree(
    (attempt) => `$sync${attempt || ''}$`,
    (each) => code.includes(each),
  );
  const [name, routine] = [ddl.name(named()), `${ddl.table(prefixOf(table) + named())}()`];
  return [
    plan.sql(
      `CREATE OR REPLACE FUNCTION ${routine} RETURNS trigger LANGUAGE plpgsql AS ${mark} BEGIN ${code}; RETURN NEW; END ${mark}`,
    ),
    plan.sql(`CREATE TRIGGER ${name} BEFORE INSERT OR UPDATE ${on} EXECUTE PROCEDURE ${routine}`),
  ];
}

export function dropTriggers(triggers: readonly OtherObject[], database: ServerProfile): Steps {
  const { quote, syntax } = database;
  return triggers.map(({ name, table, runs }) =>
    syntax.namesTriggersByTable
      ? [
          plan.sql(`DROP TRIGGER ${quote.name(bareName(name))} ON ${quote.table(table!)}`),
          plan.sql(`DROP FUNCTION ${quote.table(runs!)}()`),
        ]
      : plan.sql(`DROP TRIGGER IF EXISTS ${quote.name(name)}`),
  );
}
