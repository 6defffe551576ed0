// The members of a model that the real Sequelize works out: its table and its attributes.
import type { Machine } from '../machine.js';
import { readMember } from '../members.js';
import type { ModelFacts } from '../port.js';
import { ownValue } from '../properties.js';
import { isCallable, Native, Obj, Unknown, type Value } from '../values.js';
import { dataType } from './library.js';

type AttributeFacts = ModelFacts['attributes'][number];

function tableName(machine: Machine, { table }: ModelFacts, withSchema: boolean): Value {
  const dot = machine.options.sequelize?.database.names.hasSchemas ? table.indexOf('.') : -1;
  if (dot < 0) return table;
  const name = table.slice(dot + 1);
  return withSchema ? Obj.of({ tableName: name, schema: table.slice(0, dot), delimiter: '.' }) : name;
}

/** What the code wrote for the attribute, with what Sequelize adds to it. */
function attributeValue(facts: AttributeFacts, written: Value): Value {
  const { name, field, type, allowNull, primaryKey, autoIncrement, reference, virtual, uncertain } = facts;
  if (uncertain) return new Unknown(`the attribute ${name}, which could not be read`);
  const attribute = Obj.of({
    type: virtual ? dataType('VIRTUAL') : (type?.sql ?? new Unknown(`the type of ${name}`)),
    ...(!allowNull && { allowNull }),
    ...(primaryKey && { primaryKey }),
    ...(autoIncrement && { autoIncrement }),
    ...(reference && { references: Obj.of({ model: reference.table, key: reference.column }) }),
    ...(reference?.declared === false && {
      onDelete: reference.onDelete ?? (allowNull ? 'SET NULL' : 'NO ACTION'),
      onUpdate: reference.onUpdate ?? 'CASCADE',
    }),
  });
  if (isCallable(written)) attribute.props.set('type', written);
  else if (written instanceof Obj) for (const [key, value] of written.props) attribute.props.set(key, value);
  attribute.props.set('field', field).set('fieldName', name);
  return attribute;
}

function attributesOf(machine: Machine, model: Obj, facts: ModelFacts, onlyStored: boolean): Obj {
  const written = machine.world.models.definitionOf(model)?.attributes;
  const attributes = new Obj();
  for (const attribute of facts.attributes) {
    if (onlyStored && attribute.virtual) continue;
    const own = written instanceof Obj ? ownValue(written, attribute.name) : undefined;
    attributes.props.set(attribute.name, attributeValue(attribute, own));
  }
  if (facts.partial) attributes.open = new Unknown('a model that could be read only in part');
  return attributes;
}

type Member = (machine: Machine, model: Obj, facts: ModelFacts) => Value;

const allAttributes: Member = (machine, model, facts) => attributesOf(machine, model, facts, false);

/** Up to Sequelize 3, `classMethods` may hold an `associate`, whose keys are not followed. */
const oldAttributes: Member = (machine, model, facts) => {
  const options = machine.world.models.definitionOf(model)?.options;
  const partial = facts.partial || (options instanceof Obj && options.props.has('classMethods'));
  return allAttributes(machine, model, { ...facts, partial });
};

const MEMBERS = new Map<string, Member>([
  ['tableName', (machine, _, facts) => tableName(machine, facts, false)],
  ['getTableName', (machine, _, facts) => tableName(machine, facts, true)],
  ['table', (machine, _, facts) => tableName(machine, facts, true)],
  ['rawAttributes', allAttributes],
  ['getAttributes', allAttributes],
  ['tableAttributes', (machine, model, facts) => attributesOf(machine, model, facts, true)],
  ['primaryKeyAttribute', (_, __, { attributes }) => attributes.find(({ primaryKey }) => primaryKey)?.name],
  ['primaryKeyField', (_, __, { attributes }) => attributes.find(({ primaryKey }) => primaryKey)?.field],
]);

/** Undefined for any other member. */
export function describedMember(machine: Machine, model: Obj, key: string): Value {
  const isOldName = key === 'attributes' && machine.options.sequelize?.release.hasAttributesAlias;
  const member = isOldName ? oldAttributes : MEMBERS.get(key);
  if (!member) return undefined;
  const read = () => {
    const facts = machine.options.describeModel?.(machine, model);
    return facts ? member(machine, model, facts) : new Unknown(`\`${key}\` of a model that could not be read`);
  };
  return key.startsWith('get') ? new Native(key, read) : read();
}

/** What `Model.schema(name)` gives a migration: the model, with its table in that schema. */
export function inSchema(machine: Machine, model: Obj, schema: Value): Obj {
  if (!machine.database || typeof schema !== 'string' || !machine.options.sequelize?.database.names.hasSchemas) {
    return model;
  }
  const getTableName = new Native('getTableName', () =>
    Obj.of({ tableName: describedMember(machine, model, 'tableName'), schema, delimiter: '.' }),
  );
  const moved = Obj.of({ getTableName });
  moved.special = model.special && (() => model.special!(model));
  moved.lookup = (key) => readMember(machine, model, key);
  return moved;
}
