// Giving a column a new definition: first all that lets it take more, and after the release all that lets it take less.
import { sameExpression, sameType } from '../../schema/diff.js';
import { columnsOfType, enumValues } from '../../schema/lookup.js';
import { sameList } from '../../schema/names.js';
import { hasDefault } from '../../schema/table-parts.js';
import { compareTypes, isNumeric, typeFamily } from '../../schema/type-change.js';
import type { Expression } from '../../sql/change.js';
import { uniqueBy } from '../../support/group.js';
import { type Ddl, ddlOf } from '../ddl.js';
import type { ColumnShape, PlanStep } from '../plan.js';
import * as plan from '../steps.js';
import { holdsText, takesNoDefault } from '../values.js';
import { withWider } from '../widen.js';
import { fillNulls, fillWithPlaceholder, redefine, statedInFull, update } from './alter.js';
import { changeTypes, type Retyping } from './change-type.js';
import type { EditOf } from './edit.js';
import { addValues, createEnums, setValues, withOldValues } from './enums.js';
import { readFill } from './fill.js';
import { setNumbering } from './numbering.js';
import type { Contract, Planner } from './planner.js';
import { formerName } from './under-way.js';

const isBinary = ({ type }: ColumnShape) => /^binary$|_bin$/.test(type.collation ?? '');

/** The new definition, with what a model cannot say kept from the old. */
function merged(planner: Planner, table: string, wanted: ColumnShape): ColumnShape {
  const { database, schema, context } = planner;
  const own = statedInFull(planner, table, wanted.name);
  const staysText = holdsText(own, database) && holdsText(wanted, database);
  // BINARY is all that a model can say of a collation.
  const isOwn =
    wanted.type.collation === 'binary' ? isBinary(own) : !wanted.type.collation && own.type.collation !== 'binary';
  const { charset, collation } = staysText && isOwn ? own.type : wanted.type;
  const staysEnum =
    own.type.custom &&
    enumValues(schema, own) &&
    enumValues(context.wanted, wanted) &&
    !own.type.array === !wanted.type.array;
  const isAlike = typeFamily(own.type, database) === typeFamily(wanted.type, database);
  const keepsDefault = own.autoIncrement
    ? wanted.autoIncrement
    : isAlike && sameExpression(own.default, wanted.default);
  return {
    ...own,
    type: staysEnum ? own.type : { ...wanted.type, charset, collation },
    nullable: wanted.nullable,
    default: keepsDefault ? own.default : wanted.default,
    hasTypedNull: wanted.hasTypedNull,
    comment: wanted.comment,
    autoIncrement: wanted.autoIncrement,
  };
}

/** The column and those that foreign keys tie to it: if it grows, or if the server wants one type and the models agree. */
function withTied(planner: Planner, table: string, to: ColumnShape): Retyping[] {
  const { schema, database, context } = planner;
  const { keysNeedOneType } = database.features;
  const tied = (always: boolean) => {
    const wider = withWider(schema, table, to.name, to.type, database, always);
    return wider.tables.changedKeys(schema.tables).flatMap((name) =>
      wider.tables.get(name)!.columns.flatMap((column): Retyping | [] => {
        const isOther =
          (name !== table || column.name !== to.name) && !schema.tables.get(name)!.columns.includes(column);
        return isOther ? { table: name, to: { ...statedInFull(planner, name, column.name), type: column.type } } : [];
      }),
    );
  };
  /** Undefined where no model has the column. */
  const agrees = (other: Retyping) => {
    const declared = context.wanted.tables.get(other.table)?.columns.find(({ name }) => name === other.to.name);
    return declared && sameType(declared.type, other.to.type);
  };
  const bound = keysNeedOneType && typeFamily(to.type, database) === 'integer' ? tied(true) : undefined;
  // Where the two sides may differ, one that its model declares otherwise stays as it is.
  const others = bound?.every(agrees) ? bound : tied(false).filter((each) => keysNeedOneType || (agrees(each) ?? true));
  return [{ table, to }, ...others];
}

class ColumnChange {
  private readonly ddl: Ddl;
  private readonly table: string;
  private readonly to: ColumnShape;
  /** While it is being renamed, its old name must take all that the new one does, and comes first. */
  private readonly names: readonly string[];
  /** Those that it is to have, if it is an enum and stays one. */
  private readonly values?: readonly string[];

  constructor(
    private readonly planner: Planner,
    private readonly edit: EditOf<'changeColumn'>,
  ) {
    const { table, column } = edit;
    const { schema, database, context } = planner;
    this.ddl = ddlOf(database);
    this.table = table;
    this.to = merged(planner, table, column);
    this.names = [formerName(schema, table, this.to.name, database) ?? [], this.to.name].flat();
    this.values = enumValues(schema, this.now()) && enumValues(context.wanted, column);
  }

  expand(): void {
    const { planner, table, to, names, values } = this;
    // The triggers of a rename go by the default as it is.
    const setsDefault = hasDefault(to) && !to.autoIncrement && names.length === 1;
    if (values) this.addValues(values);
    else if (this.isRetyped() && this.takesAllValues()) {
      for (const name of names) this.retype(name, setsDefault ? to.default : this.keptDefault(name));
    }
    for (const name of names) {
      const own = this.now(name);
      const value = setsDefault && !this.isRetyped() ? to.default : own.default;
      const loosens = this.mayBeNull(name) && !own.nullable;
      const firstDown = loosens && fillWithPlaceholder(planner, table, own);
      const changes = { nullable: loosens || own.nullable, comment: to.comment, default: value };
      redefine(planner, this.words('change', name), table, name, changes, { firstDown });
    }
    // The new release inserts rows without it. One that is not yet fit to be numbered has to wait.
    const isKey = planner.table(table).primaryKey?.columns[0] === to.name;
    if (to.autoIncrement && isKey && names.length === 1 && !this.isRetyped()) this.number();
    this.noteWhatWaits();
  }

  contract(): void {
    const { planner, table, to, values, edit } = this;
    const { name, autoIncrement, hasTypedNull } = to;
    const nullable = this.mayBeNull(name);
    if (!autoIncrement) this.number();
    const moves = [...(edit.map ?? [])].map(([from, value]) => this.moveRows(from, value));
    planner.take(this.words('move values of'), moves, []);
    if (values) this.removeValues(values);
    else if (this.isRetyped()) this.retype(name, to.default);
    const fill = edit.fill ?? (hasDefault(to) && !autoIncrement ? this.ddl.defaultOf(to) : undefined);
    const tightens = !nullable && this.now().nullable;
    const first = tightens && fill !== undefined && fillNulls(planner, table, name, fill);
    const words = this.words(tightens ? 'require' : hasDefault(to) ? 'change' : 'remove default of');
    redefine(
      planner,
      words,
      table,
      name,
      { nullable, ...(!autoIncrement && { default: to.default, hasTypedNull }) },
      { first },
    );
    this.number();
  }

  /** A column of the primary key becomes optional once another key is set. */
  private mayBeNull(name: string): boolean {
    const { planner, table, to } = this;
    const isKey = planner.rekeyed.has(table) && planner.table(table).primaryKey?.columns.includes(name);
    return to.nullable && (this.now(name).nullable || !isKey);
  }

  private number(): void {
    setNumbering(this.planner, this.table, this.to);
  }

  private now(name = this.to.name) {
    return statedInFull(this.planner, this.table, name);
  }

  private words(verb: string, name = this.to.name): string[] {
    return [...verb.split(' '), name, 'in', this.table];
  }

  private isRetyped(): boolean {
    const [own, { type }] = [this.now().type, this.to];
    const isAlike = sameType(own, type) && own.collation === type.collation;
    return !this.values && !isAlike && this.ddl.type(own) !== this.ddl.type(type);
  }

  private takesAllValues(): boolean {
    const { database } = this.planner;
    const [own, { type }] = [this.now().type, this.to];
    const { kind } = compareTypes(own, type, database);
    return kind === 'other family'
      ? typeFamily(type, database) === 'text' && !own.array === !type.array
      : kind !== 'narrower';
  }

  /** The old release may rely on it, but MySQL's TEXT and its like take none. */
  private keptDefault(name: string): Expression | undefined {
    const { planner, table, to } = this;
    const own = this.now(name);
    if (!hasDefault(own) || !takesNoDefault(to, planner.database)) return own.default;
    planner.note('expand', `${table}.${name} loses its default at once. Sequelize sends the one of a model itself.`);
    return undefined;
  }

  private retype(name: string, value: Expression | undefined): void {
    const { planner, table, to } = this;
    const [words, own] = [this.words('change', name), this.now(name)];
    planner.take(words, createEnums(planner, table, [to]));
    // MySQL takes a number for the position of an enum's value, and the other way round.
    const types = [own.type, to.type];
    if (types.some(({ values }) => values) && types.some((type) => isNumeric(typeFamily(type, planner.database)))) {
      changeTypes(planner, words, [{ table, to: { ...own, type: { name: 'varchar', args: [255] } } }]);
    }
    changeTypes(planner, words, withTied(planner, table, { ...own, type: to.type, default: value }));
    const left = own.type.custom && planner.schema.enums.get(own.type.name);
    if (left && columnsOfType(planner.schema, left.name).length === 0) planner.take(words, plan.dropEnum(left));
  }

  private moveRows(from: string, value: string): PlanStep {
    const { ddl, to } = this;
    const [name, old, next] = [ddl.name(to.name), ddl.string(from), ddl.string(value)];
    return to.type.array
      ? update(this.planner, this.table, to.name, `array_replace(${name}, ${old}, ${next})`, `${old} = ANY (${name})`)
      : update(this.planner, this.table, to.name, next, `${name} = ${old}`);
  }

  private addValues(values: readonly string[]): void {
    const { planner, table, to } = this;
    const had = enumValues(planner.schema, this.now())!;
    // MySQL takes a value in any letter case, and refuses a list that has it twice.
    const ignoresCase = !to.type.custom && !isBinary(this.now());
    const present = (value: string) => had.find((each) => ignoresCase && each.toLowerCase() === value.toLowerCase());
    const all = withOldValues(
      had,
      values.map((value) => present(value) ?? value),
    );
    // Undone, the rows that went to a new value go back.
    const moved = uniqueBy(this.edit.map ?? [], ([, value]) => value).filter(
      ([, value]) => all.includes(value) && !had.includes(value),
    );
    const firstDown = moved.map(([from, value]) => this.moveRows(value, from));
    if (to.type.custom) return addValues(planner, this.words('add values to'), to.type.name, all, firstDown);
    for (const name of this.names) {
      const type = { ...this.now(name).type, values: all };
      redefine(planner, this.words('add values to', name), table, name, { type }, { firstDown });
    }
  }

  private removeValues(values: readonly string[]): void {
    const { planner, table, to } = this;
    if (sameList(enumValues(planner.schema, this.now())!, values)) return;
    redefine(planner, this.words('change default of'), table, to.name, { default: to.default });
    const [words, own] = [this.words('remove values from'), this.now()];
    if (own.type.custom) setValues(planner, words, own.type.name, values);
    else changeTypes(planner, words, [{ table, to: { ...own, type: { ...own.type, values } } }]);
  }

  private noteWhatWaits(): void {
    const { planner, ddl, to, values } = this;
    const own = this.now(this.names[0]);
    const loses =
      this.edit.map?.size || (values && enumValues(planner.schema, own)!.some((each) => !values.includes(each)));
    const clauses = [
      this.isRetyped() &&
        `becomes ${ddl.type(to.type)} once no deployed code writes what that refuses. Until then the new release reads it as ${ddl.type(own.type)}, and can write only what that takes`,
      loses && 'loses its old values once no deployed code writes them. Until then the new release may read them',
      !to.nullable && own.nullable && 'becomes required once all deployed code writes it',
      own.autoIncrement && !to.autoIncrement && 'is no longer numbered once all deployed code writes it',
      !own.autoIncrement &&
        hasDefault(own) &&
        !hasDefault(to) &&
        'loses its default once no deployed code relies on it',
    ];
    for (const clause of clauses) if (clause) planner.note('contract', `${this.table}.${to.name} ${clause}.`);
  }
}

export function changeColumn(planner: Planner, edit: EditOf<'changeColumn'>): Contract {
  if (edit.fill !== undefined) readFill(planner, edit.table, edit.column, edit.fill);
  const change = new ColumnChange(planner, edit);
  change.expand();
  return () => change.contract();
}
