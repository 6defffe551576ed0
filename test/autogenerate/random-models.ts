/** Random models, the migrations that a person would have written for them, and random edits of every kind. */
import type { DecisionFlags, Flag } from '../../src/autogenerate/decisions.js';
import { Random } from '../differential/random.js';
import type { TestDialect } from '../support/servers.js';

export interface Field {
  /** Stays through a rename. */
  readonly id: number;
  name: string;
  type: string;
  values?: string[];
  required?: boolean;
  default?: string | number | boolean;
  comment?: string;
  unique?: boolean;
  key?: { to: Entity; onDelete: string; onUpdate: string };
  /** The type that it had, to which its values must still fit for a `down`. */
  was?: Pick<Field, 'type' | 'values'>;
  /** What existing rows are to get, and where removed values go. */
  fill?: string;
  map?: Record<string, string>;
}

export interface Entity {
  readonly id: number;
  name: string;
  readonly schema?: string;
  idType: string;
  timestamps: boolean;
  paranoid?: boolean;
  fields: Field[];
  indexes: { name: string; fields: Field[]; unique: boolean; where?: Field }[];
  links: { to: Entity; through: string }[];
}

/** The value of a row, as text that every server takes. Those of `DISTINCT` differ from row to row. */
export const SAMPLES: Record<string, (row: number) => string> = {
  'STRING(12)': (row) => `s'${row}`,
  'STRING(40)': (row) => `é ${row}`,
  'STRING(90)': (row) => `t"${row}`,
  TEXT: (row) => `\${${row}}`,
  INTEGER: (row) => `${row * 7}`,
  BIGINT: (row) => `${row * 9}`,
  'DECIMAL(8, 2)': (row) => `${row}.25`,
  'DECIMAL(14, 4)': (row) => `${row}.5`,
  BOOLEAN: (row) => `${row % 2}`,
  DATEONLY: (row) => `2024-01-0${row}`,
  DATE: (row) => `2024-02-0${row} 10:00:00`,
  UUID: (row) => `00000000-0000-4000-8000-00000000000${row}`,
  JSON: (row) => `[${row}]`,
};
const DISTINCT = /^(STRING|INTEGER|BIGINT|DECIMAL|UUID|DATE)/;
/** Changes under which every sample survives. */
const RETYPINGS: Record<string, string[]> = {
  'STRING(12)': ['STRING(40)', 'TEXT'],
  'STRING(40)': ['STRING(12)', 'STRING(90)', 'TEXT'],
  'STRING(90)': ['STRING(40)', 'TEXT'],
  TEXT: ['STRING(90)'],
  INTEGER: ['BIGINT', 'STRING(12)', 'DECIMAL(14, 4)'],
  BIGINT: ['INTEGER'],
  'DECIMAL(8, 2)': ['DECIMAL(14, 4)'],
  'DECIMAL(14, 4)': ['DECIMAL(8, 2)'],
  ENUM: ['STRING(40)'],
};
const NAMES = ['title', 'total', 'kind', 'seenAt', 'owner_note', 'order', 'group', 'Rank', 'code', 'size'];
const ODD_NAMES = ["it's", 'a b', '${x}', 'größe', '名前', 'a-b', 'x:y', 'why?', '*/'];
const TEXTS = ['plain', '', "o'clock", 'a "b"', '`c`', '${d}', 'e\\f', '日本', ':g ?', '$1 $$', '*/ --', '1.0'];
const VALUES = ['new', 'open', 'done', 'on hold', "won't", 'größer', '${v}', 'a"b', 'x`y'];

export const keyOf = ({ name, schema }: Entity) => (schema ? `${schema}.${name}` : name);
const js = JSON.stringify;

function attributeCode({ type, values, required, default: value, comment, unique }: Field, more = ''): string {
  const options = js({ allowNull: !required, defaultValue: value, comment, unique }).slice(1, -1);
  return `{ type: T.${values ? `ENUM(...${js(values)})` : type}, ${options}${more} }`;
}

function indexCode({ name, fields, unique, where }: Entity['indexes'][number]): string {
  const filter = where && { [where.name]: null };
  return js({ name, fields: fields.map((field) => field.name), unique, where: filter });
}

const idCode = ({ idType }: Entity) => `id: { type: T.${idType}, primaryKey: true, autoIncrement: true }`;
const tableCode = ({ name, schema }: Entity) => js(schema ? { tableName: name, schema } : name);

export function modelsCode(entities: readonly Entity[]): string {
  const definitions = entities.map((entity) => {
    const { id, name, schema, timestamps, paranoid, fields, indexes } = entity;
    const attributes = fields.flatMap((field) => (field.key ? [] : `${js(field.name)}: ${attributeCode(field)}`));
    const options = js({ tableName: name, schema, timestamps, paranoid }).slice(1, -1);
    return `const M${id} = sequelize.define('M${id}', {\n    ${[idCode(entity), ...attributes].join(',\n    ')},\n  }, { ${options}, indexes: [${indexes.map(indexCode)}] });`;
  });
  const associations = entities.flatMap(({ id, fields, links }) => [
    ...fields.flatMap(({ key, name, required, id: own }) => {
      const options = { as: `to${own}`, foreignKey: { name, allowNull: !required }, ...key, to: undefined };
      return key ? `M${id}.belongsTo(M${key.to.id}, ${js(options)});` : [];
    }),
    ...links.map(({ to, through }) => `M${id}.belongsToMany(M${to.id}, ${js({ through, as: `all${to.id}` })});`),
  ]);
  return `module.exports = (sequelize, T) => {\n  ${[...definitions, ...associations].join('\n  ')}\n};\n`;
}

export function migrationCode(entities: readonly Entity[]): string {
  const calls = entities.flatMap((entity) => {
    const columns = entity.fields.map((field) => {
      if (!field.key) return `${js(field.name)}: ${attributeCode(field)}`;
      const { to, onDelete, onUpdate } = field.key;
      const model = js(to.schema || entity.schema ? { tableName: to.name, schema: to.schema ?? 'public' } : to.name);
      const more = `, references: { model: ${model}, key: 'id' }, ${js({ onDelete, onUpdate }).slice(1, -1)}`;
      return `${js(field.name)}: ${attributeCode({ ...field, type: to.idType }, more)}`;
    });
    const stamps = entity.timestamps ? ['createdAt', 'updatedAt'] : [];
    const all = [idCode(entity), ...columns, ...stamps.map((name) => `${name}: { type: T.DATE, allowNull: false }`)];
    return [
      ...(entity.schema ? [`sequelize.query('CREATE SCHEMA IF NOT EXISTS ${entity.schema}')`] : []),
      `createTable(${tableCode(entity)}, {\n      ${all.join(',\n      ')},\n    })`,
      ...entity.indexes.map((index) => `addIndex(${tableCode(entity)}, ${indexCode(index)})`),
    ];
  });
  const body = calls.map((call) => `    await queryInterface.${call};\n`).join('');
  return `module.exports = {\n  async up(queryInterface, Sequelize) {\n    const T = Sequelize;\n${body}  },\n  async down() {},\n};\n`;
}

export function randomModels(seed: number, dialect: TestDialect) {
  const random = new Random(seed * 7919);
  const isPostgres = dialect === 'postgres';
  const isMysql = dialect === 'mysql' || dialect === 'mariadb';
  let ids = 0;
  // Sequelize strips a dialect's own quote from a name.
  const oddNames = [...ODD_NAMES, isPostgres ? 'a`b' : 'a"b'];
  const name = (odds = 0.2) => `${random.pick(random.chance(odds) ? oddNames : NAMES)}${++ids}`;
  const defaultOf = ({ type, values }: Field) => {
    if (values) return random.pick(values);
    if (/^(STRING|TEXT)/.test(type)) return random.pick(TEXTS);
    if (type === 'BOOLEAN') return random.chance(0.5);
    return /INT|DECIMAL/.test(type) ? random.pick([0, 1, -3, 250]) : undefined;
  };
  function newField(): Field {
    const isEnum = random.chance(0.2);
    // Sequelize writes the name of an enum's type into a string, unescaped.
    const field: Field = {
      name: name(isEnum && isPostgres ? 0 : 0.2),
      id: ids,
      type: random.pick(Object.keys(SAMPLES)),
    };
    if (isEnum) Object.assign(field, { type: 'ENUM', values: [...new Set(['first', ...random.some(VALUES, 3)])] });
    field.required = random.chance(0.4);
    if (random.chance(0.35)) field.default = defaultOf(field);
    if (!isEnum && random.chance(0.15)) field.comment = random.pick(TEXTS) || 'note';
    return field;
  }
  function newKey(to: Entity, mayBeRequired: boolean): Field {
    const required = mayBeRequired && random.chance(0.4);
    const onDelete = random.pick(['CASCADE', 'RESTRICT', ...(required ? [] : ['SET NULL'])]);
    return {
      name: `ref${++ids}Id`,
      id: ids,
      type: 'INTEGER',
      required,
      key: { to, onDelete, onUpdate: random.pick(['CASCADE', 'RESTRICT']) },
    };
  }
  const isIndexable = ({ type }: Field) => !/TEXT|JSON/.test(type);
  /** Its rows all differ, also after a fill. */
  const isDistinct = (field: Field) =>
    DISTINCT.test(field.type) && !field.key && field.default === undefined && !field.fill && !field.was?.values;
  function addIndex({ fields, indexes }: Entity): void {
    const chosen = fields.some(isIndexable) ? random.some(fields.filter(isIndexable), 2) : [];
    const isTaken = indexes.some((index) => index.fields.length === chosen.length && index.fields[0] === chosen[0]);
    if (chosen.length === 0 || isTaken || chosen[0]!.unique) return;
    const where = !isMysql && random.chance(0.25) ? random.pick(fields) : undefined;
    indexes.push({
      name: `ix_${name()}`,
      fields: chosen,
      unique: chosen.some(isDistinct) && random.chance(0.4),
      where,
    });
  }
  /** From a table in a schema, `sync()` finds no table outside it. */
  const reachable = (schema: string | undefined, all: readonly Entity[]) =>
    all.filter((each) => !schema || each.schema);
  function newEntity(parents: readonly Entity[], mayHaveSchema = true): Entity {
    const fields = Array.from({ length: random.pick([1, 2, 3, 4]) }, newField);
    for (const field of fields) field.unique = (isDistinct(field) && random.chance(0.15)) || undefined;
    const schema = isPostgres && mayHaveSchema && random.chance(0.2) ? 'sales' : undefined;
    const parent = random.pick(reachable(schema, parents));
    if (parent && random.chance(0.7)) fields.push(newKey(parent, true));
    const table = `t_${name(0.15).replace(isPostgres ? "'" : '?', '')}`;
    const entity: Entity = {
      name: table,
      id: ids,
      schema,
      idType: 'INTEGER',
      timestamps: random.chance(0.5),
      fields,
      indexes: [],
      links: [],
    };
    if (random.chance(0.5)) addIndex(entity);
    return entity;
  }

  const before: Entity[] = [];
  for (let count = random.pick([2, 3]); count > 0; count--) before.push(newEntity(before));
  const after = structuredClone(before);
  const old = new Set<Entity | Field>(after.flatMap((entity) => [entity, ...entity.fields]));
  /** Flags use the new names, so they are spelled last. */
  const decisions: [Flag, () => string][] = [];
  const decide = (flag: Flag, text: () => string) => void decisions.push([flag, text]);
  const quote = (text: string) => `'${(isMysql ? text.replaceAll('\\', '\\\\') : text).replaceAll("'", "''")}'`;
  const touched = new Set<object>();
  /** To drop one of these would take from the models an index that the table has without it, and that must stay. */
  const newlyIndexed = new Set<Field>();
  const isUnique = (entity: Entity, field: Field) =>
    field.unique || entity.indexes.some(({ unique, fields }) => unique && fields.includes(field));
  function fill(entity: Entity, field: Field): void {
    field.fill = field.key ? '1' : (field.values?.[0] ?? SAMPLES[field.type]!(9));
    const sql = field.type === 'BOOLEAN' ? 'true' : /INT/.test(field.type) ? field.fill : quote(field.fill);
    decide(
      'fill',
      () =>
        `${keyOf(entity)}.${field.name}=${random.chance(0.2) && !field.values && /^'/.test(sql) && /STRING/.test(field.type) ? `TRIM(${sql})` : sql}`,
    );
  }
  /** An old field that no other edit has had. With `isFree`, a later edit may have it too. */
  function take(entity: Entity, fits: (field: Field) => unknown, isFree = false): Field | undefined {
    const field = random.pick(entity.fields.filter((each) => old.has(each) && !touched.has(each) && fits(each)));
    if (field && !isFree) touched.add(field);
    return field;
  }
  const change =
    (fits: (field: Field, entity: Entity) => unknown, edit: (field: Field, entity: Entity) => void) =>
    (entity: Entity) => {
      const field = take(entity, (each) => fits(each, entity));
      if (field) edit(field, entity);
    };
  const renamed = new Set<object>();
  const edits: Record<string, (entity: Entity) => void> = {
    'add a column'(entity) {
      const field = newField();
      entity.fields.push(field);
      if (field.required && field.default === undefined) fill(entity, field);
      else field.unique = (isDistinct(field) && random.chance(0.2)) || undefined;
    },
    'add a key'(entity) {
      const to = random.pick(reachable(entity.schema, after));
      const field = newKey(to, old.has(to) && to !== entity);
      entity.fields.push(field);
      if (field.required) fill(entity, field);
    },
    'add a table': () => void after.push(newEntity(after)),
    'add a cycle'() {
      const first = newEntity([], false);
      const second = newEntity([], false);
      first.fields.push(newKey(second, false));
      second.fields.push(newKey(first, true));
      after.push(first, second);
    },
    'add a through table'(entity) {
      const to = random.pick(after.filter((each) => each !== entity && !each.schema && each.links.length === 0));
      if (to && !entity.schema && entity.links.length === 0) entity.links.push({ to, through: `link${++ids}` });
    },
    'add an index': addIndex,
    'change an index'({ indexes: [index], fields }) {
      const more = fields.find((field) => isIndexable(field) && !index?.fields.includes(field));
      if (!index || !more || touched.has(index)) return;
      index.fields.push(more);
      newlyIndexed.add(more);
    },
    'drop an index'(entity) {
      const [index] = entity.indexes;
      if (!index || !before.some(({ indexes }) => indexes.some((each) => each.name === index.name))) return;
      if (index.fields.some((field) => !old.has(field) || renamed.has(field)) || renamed.has(entity)) return;
      // One of the same columns under another name would count as this one.
      if (entity.indexes.length > 1) return;
      entity.indexes.shift();
      for (const part of [entity, ...index.fields, index.where ?? entity]) renamed.add(part);
      decide('drop', () => `${keyOf(entity)}.${index.name}`);
      touched.add(entity);
    },
    'make unique': change(
      (field, { indexes }) => isDistinct(field) && !field.unique && indexes.every(({ fields }) => fields[0] !== field),
      (field) => (field.unique = true),
    ),
    'turn on paranoid': (entity) => void (entity.paranoid = entity.timestamps),
    'turn timestamps on or off'(entity) {
      if (entity.paranoid || touched.has(entity)) return;
      touched.add(entity);
      entity.timestamps = !entity.timestamps;
      for (const column of ['createdAt', 'updatedAt']) {
        if (entity.timestamps) decide('fill', () => `${keyOf(entity)}.${column}=CURRENT_TIMESTAMP`);
        else decide('drop', () => `${keyOf(entity)}.${column}`);
      }
    },
    'widen a key': (entity) => void (entity.idType = 'BIGINT'),
    'change a type': change(
      ({ type, key }) => RETYPINGS[type] && !key,
      (field, entity) => {
        const isIndexed = field.unique || entity.indexes.some(({ fields }) => fields.includes(field));
        field.was = { type: field.type, values: field.values };
        field.type = random.pick(RETYPINGS[field.type]!.filter((type) => !isIndexed || type !== 'TEXT'));
        field.values = undefined;
        if (field.default !== undefined) field.default = defaultOf(field);
      },
    ),
    'change a default': change(
      (field, entity) => !field.key && !isUnique(entity, field),
      (field) => (field.default = random.chance(0.3) ? undefined : defaultOf(field)),
    ),
    'change a comment': change(
      ({ key, values }) => !key && !values,
      (field) => (field.comment = `${random.pick(TEXTS)}!`),
    ),
    'make optional': change(
      ({ required }) => required,
      (field) => (field.required = false),
    ),
    'make required': change(
      (field, entity) => !field.required && field.key?.onDelete !== 'SET NULL' && !isUnique(entity, field),
      (field, entity) => {
        field.required = true;
        if (field.default === undefined) fill(entity, field);
      },
    ),
    'change enum values': change(
      ({ values }) => values,
      (field, entity) => {
        const values = field.values!;
        const lost = random.chance(0.5) ? values.splice(1, 1)[0] : undefined;
        field.was = { type: field.type, values: [...values] };
        if (lost === undefined || random.chance(0.5)) {
          values.splice(random.pick([0, 1, values.length]), 0, `${random.pick(VALUES)}2`);
        }
        if (lost === undefined) return;
        const to = random.pick(values);
        field.map = { [lost]: to };
        if (field.default === lost) field.default = to;
        decide('map', () => `${keyOf(entity)}.${field.name}.${lost}=${to}`);
      },
    ),
    'change an action': change(
      ({ key }) => key,
      ({ key }) => {
        const event = random.pick(['onDelete', 'onUpdate'] as const);
        key![event] = key![event] === 'CASCADE' ? 'RESTRICT' : 'CASCADE';
      },
    ),
    'rename a column'(entity) {
      const field = take(entity, (each) => !renamed.has(each), true);
      if (!field) return;
      const from = field.name;
      renamed.add(field);
      field.name = name(field.values && isPostgres ? 0 : 0.2);
      decide('rename', () => `${keyOf(entity)}.${from}=${field.name}`);
    },
    'rename a table'(entity) {
      if (renamed.has(entity)) return;
      const from = keyOf(entity);
      renamed.add(entity);
      entity.name = `u_${name(0)}`;
      decide('rename', () => `${from}=${keyOf(entity)}`);
    },
    'drop a column': change(
      (field, { indexes }) =>
        !renamed.has(field) &&
        !newlyIndexed.has(field) &&
        indexes.every(({ fields, where }) => where !== field && fields.every((each) => old.has(each))),
      (field, entity) => {
        entity.fields = entity.fields.filter((each) => each !== field);
        entity.indexes = entity.indexes.filter(({ fields }) => !fields.includes(field));
        decide('drop', () => `${keyOf(entity)}.${field.name}`);
      },
    ),
    'drop a table'(entity) {
      const isNeeded = after.some(({ fields, links }) =>
        [...fields.map(({ key }) => key), ...links].some((each) => each?.to === entity),
      );
      if (isNeeded || edited.has(entity) || after.filter((each) => old.has(each)).length < 2) return;
      after.splice(after.indexOf(entity), 1);
      decide('drop', () => keyOf(entity));
    },
  };
  const edited = new Set<Entity>();
  const made: string[] = [];
  for (let count = random.pick([1, 1, 2, 3, 4]), tries = 0; made.length < count && tries < 50; tries++) {
    const kind = random.pick(Object.keys(edits));
    const entity = random.pick(after.filter((each) => old.has(each)));
    if (/index|unique/.test(kind) && touched.has(entity)) continue;
    const code = modelsCode(after);
    edits[kind]!(entity);
    if (modelsCode(after) === code) continue;
    made.push(kind);
    edited.add(entity);
  }
  const flags: DecisionFlags = {};
  for (const [flag, text] of decisions) flags[flag] = [...(flags[flag] ?? []), text()];
  return { before, after, flags, made };
}
