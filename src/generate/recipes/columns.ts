// Adding, changing and dropping a column.
import { sameExpression, sameType } from '../../schema/diff.js';
import { isLiteral } from '../../schema/literals.js';
import { columnsOfType, enumValues, findColumn } from '../../schema/lookup.js';
import { sameList } from '../../schema/names.js';
import { columnNames, hasDefault, needsValue, startsNull } from '../../schema/table-parts.js';
import { compareTypes, typeFamily } from '../../schema/type-change.js';
import type { Expression } from '../../sql/change.js';
import { isUnsafeToAdd } from '../../dialect/mysql/binary-log.js';
import { uniqueBy } from '../../support/group.js';
import { ddlOf } from '../ddl.js';
import type { Action } from '../one-statement.js';
import { type ColumnShape, planOf, type Steps } from '../plan.js';
import * as plan from '../steps.js';
import { planTransition } from '../transition.js';
import { withWider } from '../widen.js';
import { alter, fillNulls, fillWithPlaceholder, redefine, statedInFull, update } from './alter.js';
import { changeTypes, replaceEnum, type Retyping } from './change-type.js';
import { refuseIfUsed, usersOf } from './dependents.js';
import type { EditOf } from './edit.js';
import { addValues, createEnums, withOldValues } from './enums.js';
import { dropsOfParts } from './parts.js';
import { type Contract, type Planner, Refused } from './planner.js';
import { formerName } from './under-way.js';

/** `fill` as an expression. It must be one, and nothing more. */
function readFill({ context, database }: Planner, table: string, column: string, fill: string): Expression {
  const statements = context.parse(
    `UPDATE ${database.quote.table(table)} SET ${database.quote.name(column)} = ${fill} WHERE 1 = 0`,
  );
  const change = statements.length === 1 && !statements[0]!.invalid ? statements[0]!.changes[0] : undefined;
  if (change?.kind === 'update' && change.assignments.length === 1 && change.where?.text === '1 = 0')
    return change.assignments[0]!.value;
  throw new Refused(`The fill of ${table}.${column} is not one SQL expression: ${fill}`);
}

export function addColumn(planner: Planner, edit: EditOf<'addColumn'>): Contract {
  const { table, column, fill } = edit;
  const { database } = planner;
  const { name } = column;
  if (findColumn(planner.table(table), name, database)) return changeColumn(planner, { ...edit, kind: 'changeColumn' });
  const words = ['add', name, 'to', table];
  const value = fill === undefined ? undefined : readFill(planner, table, name, fill);
  const add = (shape: ColumnShape) => {
    const step = plan.addColumn(table, shape);
    const types = planOf(createEnums(planner, table, [shape], step));
    if (types.length > 0) planner.take(words, [types, step]);
    else alter(planner, words, step);
  };
  const isQuick = (shape: ColumnShape) => {
    const steps = [createEnums(planner, table, [shape]), plan.addColumn(table, shape)];
    if (isUnsafeToAdd(database, shape.default?.text)) return false;
    return (
      !planner.isBusy(table) ||
      database.transactions.singleWriter ||
      (!planner.blocks(steps) && !planner.attempt(steps).error)
    );
  };
  if (column.autoIncrement && !database.locks.validatesLater) {
    throw new Refused(
      `${database.name} numbers only a column that is a key from the start. Add ${table}.${name} in a migration of your own.`,
    );
  }
  if (!value && needsValue(column) && !planner.blank.has(table)) {
    throw new Refused(`${table}.${name} is required, so the rows that are there need a value.`);
  }
  if (!value && startsNull(column)) planner.blank.add(`${table}.${name}`);
  if (!value && (!hasDefault(column) || isQuick(column))) return void add(column);

  // A constant is a default for the time being: no row is touched, and what the old release inserts gets it too.
  const stopgap = { ...column, default: value };
  const isLob = database.sequelize.dropsLobDefaults && /text|blob|json|geometry/.test(column.type.name);
  if (value && isLiteral(value) && !isLob && isQuick(stopgap)) {
    add(stopgap);
    if (needsValue(column))
      planner.note(
        'expand',
        `Until the old release is gone, ${table}.${name} has the default ${fill} for the rows that it inserts.`,
      );
  } else {
    add({ ...column, nullable: true, default: undefined });
    // The default comes first, so that no row is inserted empty behind the fill.
    redefine(planner, ['set', 'default', 'of', name, 'in', table], table, name, { default: column.default });
    const filling = fillNulls(planner, table, name, fill ?? ddlOf(database).defaultOf(column));
    planner.take(['fill', name, 'in', table], filling, []);
    if (!needsValue(column))
      return void redefine(planner, ['require', name, 'in', table], table, name, { nullable: column.nullable });
    planner.note(
      'expand',
      `${table}.${name} is NULL in the rows that the old release inserts, until the second step fills them.`,
    );
  }
  return changeColumn(planner, { kind: 'changeColumn', table, column, fill });
}

/** The new definition, with what a model cannot say kept from the old. */
function merged(planner: Planner, table: string, wanted: ColumnShape): ColumnShape {
  const { database, schema, context } = planner;
  const own = statedInFull(planner, table, wanted.name);
  if (own.autoIncrement !== wanted.autoIncrement && database.syntax.numbering === 'serial') {
    throw new Refused(
      `Guardian does not turn the numbering of ${table}.${own.name} on or off. Do that in a migration of your own.`,
    );
  }
  const staysText = [own, wanted].every(({ type }) => /^(text|enum)$/.test(typeFamily(type, database)));
  const { charset, collation } =
    staysText &&
    (wanted.type.collation === 'binary'
      ? own.type.collation?.endsWith('_bin')
      : !wanted.type.collation && own.type.collation !== 'binary')
      ? own.type
      : wanted.type;
  const staysEnum =
    own.type.custom &&
    enumValues(schema, own) &&
    enumValues(context.wanted, wanted) &&
    !own.type.array === !wanted.type.array;
  return {
    ...own,
    type: staysEnum ? own.type : { ...wanted.type, charset, collation },
    nullable: wanted.nullable,
    default: own.autoIncrement || sameExpression(own.default, wanted.default) ? own.default : wanted.default,
    comment: wanted.comment,
    autoIncrement: wanted.autoIncrement,
  };
}

/** The column and, if it grows, those that foreign keys tie to it. */
function withTied(planner: Planner, table: string, to: ColumnShape): Retyping[] {
  const { schema, database } = planner;
  const wider = withWider(schema, table, to.name, to.type, database);
  const tied = wider.tables.changedKeys(schema.tables).flatMap((name) =>
    wider.tables.get(name)!.columns.flatMap((column) => {
      const isOther = (name !== table || column.name !== to.name) && !schema.tables.get(name)!.columns.includes(column);
      return isOther ? { table: name, to: { ...statedInFull(planner, name, column.name), type: column.type } } : [];
    }),
  );
  return [{ table, to }, ...tied];
}

export function changeColumn(planner: Planner, { table, column, fill, map }: EditOf<'changeColumn'>): Contract {
  const { database, context } = planner;
  const ddl = ddlOf(database);
  const to = merged(planner, table, column);
  const { name } = to;
  const field = `${table}.${name}`;
  const words = ['change', name, 'of', table];
  const now = (each = name) => statedInFull(planner, table, each);
  if (fill !== undefined) readFill(planner, table, name, fill);
  // While it is being renamed, its old name must take all that the new one does.
  const former = formerName(planner.schema, table, name, database);
  const names = former ? [former, name] : [name];
  const [had, values] = [enumValues(planner.schema, now()), enumValues(context.wanted, column)];
  const retype = (each: string, type: ColumnShape['type'], value: ColumnShape['default']) => {
    planner.take(words, createEnums(planner, table, sameType(now(each).type, type) ? [] : [{ ...to, type }]));
    const old = now(each).type;
    changeTypes(planner, words, withTied(planner, table, { ...now(each), type, default: value }));
    const left =
      old.custom && columnsOfType(planner.schema, old.name).length === 0 && planner.schema.enums.get(old.name);
    if (left) planner.take(words, plan.dropEnum(left));
  };
  const moveRows = (from: string, value: string) =>
    update(planner, table, name, ddl.string(value), `${ddl.name(name)} = ${ddl.string(from)}`);
  const isRetyped = () =>
    ddl.type(now().type) !== ddl.type(to.type) &&
    !(sameType(now().type, to.type) && now().type.collation === to.type.collation);

  if (had && values) {
    const all = withOldValues(had, values);
    // Undone, the rows that went to a new value go back.
    const firstDown = uniqueBy(map ?? [], ([, value]) => value).map(
      ([from, value]) => !had.includes(value) && moveRows(value, from),
    );
    if (to.type.custom && all.length > had.length) {
      // Undone, the type is replaced by one without the new values.
      const up = addValues(planner, to.type.name, had, all);
      const { schema } = planner;
      planner.schema = planner.attempt(up).schema;
      const notes = planner.notes.length;
      replaceEnum(planner, words, to.type.name, had);
      planner.notes.length = notes;
      planner.schema = schema;
      planner.take(['add', 'values', 'to', name, 'of', table], up, [firstDown, planner.moves.pop()!.up]);
    } else if (!to.type.custom) {
      for (const each of names)
        redefine(
          planner,
          ['add', 'values', 'to', each, 'of', table],
          table,
          each,
          {
            type: { ...now(each).type, values: all },
          },
          { firstDown },
        );
    }
  } else if (isRetyped()) {
    const { kind } = compareTypes(now().type, to.type, database);
    const takesAll =
      kind === 'other family' && typeFamily(to.type, database) === 'text' && !now().type.array === !to.type.array;
    if (takesAll || kind === 'same' || kind === 'wider') {
      const keeps = (each: string) => (former || !hasDefault(to) ? now(each).default : to.default);
      for (const each of names) retype(each, to.type, keeps(each));
    }
  }
  const waits = isRetyped() && !(had && values);
  const setsDefault = hasDefault(to) && !waits && !former;
  for (const each of names) {
    const loosens = to.nullable && !now(each).nullable;
    const firstDown = loosens && fillWithPlaceholder(planner, table, now(each));
    const changes = {
      nullable: to.nullable || now(each).nullable,
      comment: to.comment,
      ...(setsDefault && { default: to.default }),
    };
    redefine(planner, words, table, each, changes, { firstDown });
  }

  const lost = had && values ? had.filter((value) => !values.includes(value)) : [];
  const moved = [...(map ?? [])];
  if (waits)
    planner.note(
      'contract',
      `${field} becomes ${ddl.type(to.type)} once no deployed code writes what that refuses. Until then the new release reads it as ${ddl.type(now().type)}.`,
    );
  if (lost.length + moved.length > 0)
    planner.note(
      'contract',
      `${field} loses its old values once no deployed code writes them. Until then the new release may read them.`,
    );
  if (!to.nullable && now(former).nullable)
    planner.note('contract', `${field} becomes required once all deployed code writes it.`);
  if (hasDefault(now(former)) && !hasDefault(to))
    planner.note('contract', `${field} loses its default once no deployed code relies on it.`);

  return () => {
    const maps = moved.map(([from, value]) => moveRows(from, value));
    planner.take(['move', 'values', 'of', name, 'in', table], maps, []);
    const own = enumValues(planner.schema, now());
    if (own && values && !sameList(own, values)) {
      if (lost.includes(now().default?.value ?? '')) redefine(planner, words, table, name, { default: to.default });
      const removing = ['remove', 'values', 'from', name, 'of', table];
      if (now().type.custom) replaceEnum(planner, removing, now().type.name, values);
      else changeTypes(planner, removing, [{ table, to: { ...now(), type: { ...now().type, values } } }]);
    } else if (waits) retype(name, to.type, to.default);
    const source = fill ?? (hasDefault(to) ? ddl.defaultOf(to) : undefined);
    const tightens = !to.nullable && now().nullable;
    const first = tightens && source !== undefined && fillNulls(planner, table, name, source);
    const { nullable, default: value, autoIncrement } = to;
    const verb = tightens
      ? ['require', name, 'in']
      : hasDefault(to)
        ? ['change', name, 'of']
        : ['remove', 'default', 'of', name, 'in'];
    redefine(
      planner,
      [...verb, table],
      table,
      name,
      { nullable, autoIncrement, ...(!autoIncrement && { default: value }) },
      { first },
    );
  };
}

function coversOnly(step: Action, column: string): boolean {
  const columns =
    step.kind === 'dropIndex'
      ? columnNames(step.index)
      : step.kind === 'dropCheck'
        ? step.check.expression.columns
        : step.kind === 'dropForeignKey'
          ? step.key.columns
          : [];
  return columns.every((each) => each === column);
}

export function dropColumn(planner: Planner, { table, column: name }: EditOf<'dropColumn'>): Contract {
  const { database, context } = planner;
  const field = `${table}.${name}`;
  const column = planner.column(table, name);
  const words = ['remove', name, 'from', table];
  refuseIfUsed(field, usersOf(planner, table, name));
  const isKey = () => planner.table(table).primaryKey?.columns.includes(name);
  const loosen = (verb: string[]) =>
    redefine(
      planner,
      verb,
      table,
      name,
      { nullable: true },
      { firstDown: fillWithPlaceholder(planner, table, column) },
    );
  // The new release inserts rows without it.
  if (needsValue(column) && !isKey()) loosen(context.staysUp ? ['make', name, 'of', table, 'optional'] : words);
  planner.note('contract', `${field} and its values go once no deployed code uses it.`);

  return () => {
    if (isKey()) throw new Refused(`${field} is in the primary key, which must change first.`);
    if (needsValue(planner.column(table, name))) loosen(words);
    const own = planner.table(table);
    const parts = dropsOfParts(planner, own, name);
    const isGoing = (each: string) => each === name || planner.dropped.has(`${table}.${each}`);
    const held = parts.flatMap((step) => {
      if (step.kind === 'dropForeignKey' && (step.table !== table || !step.key.columns.includes(name)))
        return `a foreign key of ${step.table}`;
      if (
        coversOnly(step, name) ||
        (step.kind === 'dropIndex' && (step.index.implicit || columnNames(step.index).every(isGoing)))
      )
        return [];
      return step.kind === 'dropIndex'
        ? `the index ${step.index.name}`
        : `a ${step.kind === 'dropCheck' ? 'check' : 'foreign key'} of ${table}`;
    });
    refuseIfUsed(field, held);
    const old = planner.column(table, name);
    const { type } = old;
    const isLast = type.custom && columnsOfType(planner.schema, type.name).length === 1;
    const left = isLast && planner.schema.enums.get(type.name);
    const isAlone =
      database.locks.validatesLater ||
      parts.every((step) => step.kind === 'dropIndex' && database.locks.choosesAlgorithm && coversOnly(step, name));
    if (!isAlone) alter(planner, database.transactions.ddlCommits ? ['release', name, 'of', table] : words, parts);
    const drop: Steps = [
      plan.acknowledge('drop-column', `${field} was dropped on purpose, and no model uses it`),
      plan.dropColumn(table, old),
      left && plan.dropEnum(left),
    ];
    planner.take(
      words,
      drop,
      database.syntax.altersConstraints
        ? planTransition(planner.attempt(drop).schema, planner.schema, database)
        : plan.addColumn(table, old),
    );
  };
}
