// A model's table: Sequelize writes its SQL, which is then applied as a migration's is.
import { profileOf } from '../../dialect/profile.js';
import { applyLeniently, isRead } from '../../schema/lenient.js';
import type { EnumType, ForeignKey, Origin } from '../../schema/model.js';
import { bareName, prefixOf } from '../../schema/names.js';
import { blankTable, type Ids, wasLearned } from '../../schema/schema.js';
import { materialise } from '../../sequelize/materialise.js';
import { addIndexSql, createTableSql } from '../../sequelize/model-sql.js';
import type { Statement } from '../../sql/change.js';
import { groupBy } from '../../support/group.js';
import { isPlainObject, type Plain, type PlainObject } from '../../support/plain.js';
import { type Attribute, attributesOn, type Model, type Outline, storedAttributes } from '../model.js';
import type { Assembled } from './assembly.js';
import { type Describing, tableKey } from './attributes.js';
import { known, pick } from './sketch.js';

type Options = Record<string, unknown>;

const TABLE_OPTIONS = ['charset', 'collate', 'engine', 'rowFormat', 'comment'];
const COLUMN_OPTIONS = ['defaultValue', 'comment', 'autoIncrementIdentity'];
const INDEX_OPTIONS = ['name', 'fields', 'unique', 'type', 'using', 'operator', 'where'];
const ACTION = /^(?:CASCADE|RESTRICT|NO ACTION|SET NULL|SET DEFAULT)$/;

/** Undefined when Sequelize refuses to write it, or writes what cannot be read. */
function parsed(write: () => string, { parse }: Describing): readonly Statement[] | undefined {
  try {
    const statements = parse(write());
    return statements.every(isRead) ? statements : undefined;
  } catch {
    return undefined;
  }
}

function given(options: Plain, keys: readonly string[], { assembly }: Describing): Options {
  return isPlainObject(options) ? (materialise(known(options, keys), assembly.library) as Options) : {};
}

/** An action that the code states counts, even where Sequelize keeps the default of the association's other side. */
function keyOptions({ name, reference }: Attribute, model: Assembled, { project }: Describing): Options {
  if (!reference) return { references: undefined };
  const real = model.real.getAttributes()[name]!;
  const action = (event: 'onDelete' | 'onUpdate') =>
    [reference[event], real[event]?.toUpperCase?.()].find((each) => ACTION.test(each ?? ''));
  const { table, column: key, declared } = reference;
  // Sequelize would look for a bare name in the schema of the model's own table.
  const qualified = { schema: prefixOf(table).slice(0, -1) || 'public', tableName: bareName(table), delimiter: '.' };
  const target = profileOf(project.database).names.hasSchemas ? qualified : table;
  const references = declared ? { model: target, key } : real.references;
  return { references, onDelete: action('onDelete'), onUpdate: action('onUpdate') };
}

/** The ways to write a column, from all that is stated of it down to its name and keys. */
function variantsOf(sharing: readonly Attribute[], model: Assembled, describing: Describing): (() => Options)[] {
  const attribute = sharing.findLast(({ source }) => source === 'declared') ?? sharing.at(-1)!;
  const { name, type } = attribute;
  const keyed = sharing.find(({ reference }) => reference) ?? attribute;
  const bare = { ...model.real.getAttributes()[name], ...keyOptions(keyed, model, describing) };
  const untyped = () => ({ ...bare, type: 'TEXT', autoIncrement: false });
  if (!type?.column) return [untyped];
  const values = type.key === 'ENUM' && [...(type.values ?? [])];
  const typed = values ? { ...bare, values, type: describing.assembly.enumOf(values) } : bare;
  const written = model.implicit ? undefined : model.sketch.attributes.get(name)?.options;
  const whole = () => ({ ...typed, ...given(written, COLUMN_OPTIONS, describing) });
  return [whole, () => typed, () => ({ ...typed, autoIncrement: false }), untyped];
}

/** One column that cannot be written must not cost the whole table, so on a failure each is tried by itself. */
function createTable(model: Assembled, outline: Outline, describing: Describing): readonly Statement[] {
  const { real, sketch, implicit } = model;
  const columns = Array.from(groupBy(storedAttributes(outline), ({ field }) => field).values(), (sharing) =>
    variantsOf(sharing, model, describing),
  );
  const create = (chosen: readonly (() => Options)[], options: () => Options = () => ({})) =>
    parsed(() => createTableSql(real, { ...chosen.map((column) => column()) }, options()), describing);
  const stated = (keys: string[]) =>
    given(implicit ? undefined : pick(sketch.definition.options, keys), keys, describing);
  const keys = () => {
    const listed = Object.entries(stated(['uniqueKeys']).uniqueKeys ?? {});
    const custom = listed.map(([name, key]) => [name, { customIndex: true, ...key }]);
    return { uniqueKeys: { ...Reflect.get(real, 'uniqueKeys'), ...Object.fromEntries(custom) } };
  };
  const options = () => ({
    ...given(describing.project.connection.define, TABLE_OPTIONS, describing),
    ...stated(TABLE_OPTIONS),
    ...keys(),
  });
  const whole = create(
    columns.map(([first]) => first!),
    options,
  );
  if (whole) return whole;
  const readable = columns.flatMap((variants) => variants.find((column) => create([column])) ?? []);
  return create(readable, options) ?? create(readable, keys) ?? create(readable) ?? [];
}

/** An index whose filter or method cannot be written is still one on its columns. */
function addIndex({ real }: Assembled, options: PlainObject, describing: Describing): readonly Statement[] {
  const add = (keys: readonly string[]) =>
    parsed(() => addIndexSql(real, given(options, keys, describing)), describing);
  return add(INDEX_OPTIONS) ?? add(['fields', 'unique']) ?? [];
}

function waivedKeys(model: Outline, { real }: Assembled, { project }: Describing): ForeignKey[] {
  return storedAttributes(model).flatMap(({ name, field, reference, place }) => {
    const { references, onDelete, onUpdate } = (!reference && real.getAttributes()[name]) || {};
    if (typeof references !== 'object' || !(onDelete ?? onUpdate)) return [];
    const action = (stated?: string) => ACTION.exec(String(stated).toUpperCase())?.[0] as ForeignKey['onDelete'];
    const target = { table: tableKey(references.model, project), references: [references.key ?? 'id'] };
    const origin = { place, trace: [] };
    return { name: null, columns: [field], ...target, onDelete: action(onDelete), onUpdate: action(onUpdate), origin };
  });
}

/** Each model is built by itself, so two of them may share a table, and a key may point at one that has no model. */
export function withOwnTable(
  model: Outline,
  assembled: Assembled,
  describing: Describing,
  ids: Ids,
): Omit<Model, 'shadowing' | 'faults'> {
  const originAt = (place = model.place): Origin => ({ place, trace: [] });
  const statements = [
    ...createTable(assembled, model, describing),
    ...model.indexes.flatMap(({ options }) => (options ? addIndex(assembled, options, describing) : [])),
  ];
  const schema = applyLeniently(statements, originAt(), profileOf(describing.project.database), ids);
  const [built = blankTable(ids.next(), model.table, originAt())] = schema.tables.values();
  const enums: EnumType[] = [];
  // An index may name a column that the model does not have.
  const columns = built.columns
    .filter((column) => !wasLearned(column))
    .map((column) => {
      const { place, type } = attributesOn(model, column.name)[0] ?? {};
      const origin = originAt(place);
      if (column.type.custom && type?.values) enums.push({ name: column.type.name, values: type.values, origin });
      return { ...column, origin, uncertain: !type?.column };
    });
  const foreignKeys = built.foreignKeys.map((key) => {
    const stated = attributesOn(model, key.columns[0]!).find(({ reference }) => reference);
    return { ...key, origin: originAt(stated?.reference?.place) };
  });
  return {
    ...model,
    enums,
    waivedKeys: waivedKeys(model, assembled, describing),
    wanted: { ...built, name: model.table, columns, foreignKeys, uncertain: model.partial },
  };
}
