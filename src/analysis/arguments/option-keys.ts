// The options of a call that Sequelize passes over.
import { releaseOf } from '../../dialect/sequelize.js';
import type { Table } from '../../schema/model.js';
import { bareName, prefixOf } from '../../schema/names.js';
import { columnNames, isUnique, sameColumns } from '../../schema/table-parts.js';
import { dataType, entriesOf, withKeys, type WrittenAttribute } from '../../sequelize/arguments.js';
import { ATTRIBUTE_KEYS, INDEX_FIELD_KEYS, OPTIONS, QUERY_OPTIONS } from '../../sequelize/known-keys.js';
import { argumentOf, positionOf } from '../../sequelize/signatures.js';
import { LEGACY_INDEX_OPTIONS } from '../../sequelize/versions.js';
import { wordSet } from '../../sql/tokens.js';
import { firstUnknown, isPlainObject, type PlainObject } from '../../support/plain.js';
import { listOf } from '../../support/prose.js';
import { withSchemaOnTable } from '../calls/mistakes.js';
import type { WrittenCall } from '../calls/written-call.js';
import { lossWithout } from '../columns/expectations.js';
import { type IgnoredKey, keyMeant, type Reason, WrittenKey } from './ignored-key.js';
import { fieldNames, unsupportedOption, withLoss } from './unsupported-options.js';

const GUARDS = wordSet('ifExists ifNotExists cascade include');
const ALIASES = {
  ...Object.fromEntries([...LEGACY_INDEX_OPTIONS].map(([old, meant]) => [meant, old.toLowerCase()])),
  using: 'indextype method',
  concurrently: 'concurrent',
  collate: 'collation',
  charset: 'characterset',
};
const FIELD_ALIASES = { order: 'direction sort', operator: 'opclass operatorclass', collate: 'collation' };

export function ignoredOptionKeys(call: WrittenCall): IgnoredKey[] {
  const known = OPTIONS.get(call.method);
  if (!known) return [];
  const position = positionOf(call, 'options');
  const options = WrittenKey.allAt(call, [position], call.options).flatMap((option) => {
    const { key } = option;
    const isRead = known.has(key) || QUERY_OPTIONS.has(key);
    const [attribute] = positionOf(call, 'attribute') >= 0 ? call.attributes : [];
    if (!isRead && attribute && ATTRIBUTE_KEYS.has(key)) return misplacedColumnKey(option, attribute);
    return option.ignored(isRead ? unsupportedOption(option) : unknownOption(option, known), () => {
      const site = call.tableSite();
      return site?.table.uncertain ? undefined : site;
    });
  });
  return [...options, ...surplusArgument(call, position, known), ...indexFieldKeys(call)];
}

function indexFieldKeys(call: WrittenCall): IgnoredKey[] {
  const given = argumentOf(call, 'fields');
  const fields = given ?? call.options.fields;
  if (call.method !== 'addIndex' || !Array.isArray(fields)) return [];
  return fields
    .flatMap((field, position) => WrittenKey.allAt(call, given ? [1, position] : [1, 'fields', position], field))
    .filter(({ key }) => !INDEX_FIELD_KEYS.has(key))
    .flatMap((written) => {
      const meant = keyMeant(written.key, INDEX_FIELD_KEYS, FIELD_ALIASES);
      const unknown = { cause: 'unknown in index', why: 'a column of an index has no such key' };
      return written.ignored({ ...(meant ? written.misspelled(meant) : unknown), path: written.parent });
    });
}

/** `addIndex(table, { fields }, { unique: true })` and the like: the options come one place too late. */
function surplusArgument(call: WrittenCall, position: number, known: ReadonlySet<string>): IgnoredKey[] {
  const surplus = call.args[position + 1];
  if (!isPlainObject(surplus) || positionOf(call, 'types') >= 0) return [];
  return entriesOf(surplus)
    .filter(([key, value]) => value && !QUERY_OPTIONS.has(key) && !(key in call.options))
    .map(([key]) => ({
      key,
      path: [position + 1, key],
      cause: 'surplus argument',
      why: `the options are argument ${position + 1}`,
      impact: known.has(key) ? `the statement is sent without \`${key}\`` : undefined,
      advice: 'Put all options in one object.',
      repair: (args) => withKeys(args.slice(0, position + 1), [position], surplus),
    }));
}

function misplacedColumnKey(option: WrittenKey, { column, path }: WrittenAttribute): IgnoredKey[] {
  const remedy = { advice: 'Move it there.', repair: option.moved(path) };
  const reason = { column, cause: 'inside definition', why: "it belongs in the column's definition", ...remedy };
  return option.ignored({ ...reason, ...lossWithout(option.key, option.value) }, () => option.call.columnSite(column));
}

function unknownOption(option: WrittenKey, known: ReadonlySet<string>): Reason | undefined {
  const { call, key, value } = option;
  const { project } = call.context;
  if (releaseOf(project).hasGuards && GUARDS.has(key)) return undefined;
  if (key === 'schema') return schemaOption(option);
  if (call.method === 'createTable' && (key === 'timestamps' || key === 'paranoid')) return timestampsOption(option);
  if (call.method === 'createTable' && key === 'indexes') return indexesOption(option);
  const filter = key === 'where' ? positionOf(call, 'where') : -1;
  if (filter >= 0) {
    return {
      cause: 'filter',
      why: `the filter is argument ${filter + 1}`,
      impact: 'rows that the filter would spare are written too',
      advice: 'Pass the filter in its own place.',
      repair: (args) => option.removed(args).with(filter, value),
    };
  }
  if (/^if(Not)?Exists$/.test(key)) {
    const reason = { cause: 'guard', why: `Sequelize ${project.sequelizeMajor} has no such guard` };
    return { ...reason, advice: 'Look first with describeTable or showIndex, or remove it.', repair: option.removed };
  }
  const meant = keyMeant(key, known, ALIASES);
  if (meant && known.has(meant) && !(meant in call.options)) {
    return withLoss(option, meant, option.misspelled(meant, 'option'));
  }
  return value === false ? undefined : { cause: 'unknown option', why: `${call.method} has no such option` };
}

function schemaOption({ call, value }: WrittenKey): Reason | undefined {
  const { operation, context, database } = call;
  const repaired = database.names.hasSchemas && withSchemaOnTable(call);
  const key = operation.steps.find((step) => step.table)?.table ?? String(call.args[0]);
  if (!repaired || (prefixOf(key).slice(0, -1) || database.names.defaultSchema) === value) return undefined;
  const meant = `${String(value)}.${bareName(key)}`;
  const exists = operation.before.tables.has(meant) || context.history.schema.tables.has(meant);
  return {
    cause: 'schema',
    why: 'the schema belongs with the name of the table',
    impact: exists ? `${meant} is left as it was` : undefined,
    advice: 'Name the table with its schema.',
    repair: () => repaired,
  };
}

function timestampsOption(option: WrittenKey): Reason | undefined {
  const { options, attributes } = option.call;
  const paranoid = option.key === 'paranoid';
  const spelled = (name: string) => (options.underscored ? name.replace('At', '_at') : name);
  const wanted = (paranoid ? ['deletedAt'] : ['createdAt', 'updatedAt']).filter((name) => options[name] !== false);
  const names = wanted.map((name) => (typeof options[name] === 'string' ? options[name] : spelled(name)));
  const bare = (name: string) => name.toLowerCase().replaceAll('_', '');
  const missingFrom = (columns: readonly string[]) => names.filter((name) => !columns.map(bare).includes(bare(name)));
  const missing = missingFrom(attributes.map(({ column }) => column));
  if (option.value !== true || missing.length === 0) return undefined;
  const columns = missing.map((name) => [name, { type: dataType('DATE'), allowNull: paranoid }]);
  return {
    cause: 'timestamps',
    why: 'only a model adds columns by itself',
    advice: 'Declare the columns.',
    repair: option.moved([1], Object.fromEntries(columns)),
    impact: `the table has no ${listOf(missing)}, so every query of a model that expects them fails`,
    holds: ({ table }) => missingFrom(table.columns.map(({ name }) => name)).length > 0,
  };
}

function indexesOption(option: WrittenKey): Reason | undefined {
  const { call, value } = option;
  const indexes = (Array.isArray(value) ? value : []).filter(isPlainObject).filter((index) => !firstUnknown(index));
  if (indexes.length === 0) return undefined;
  const has = (table: Table, { fields, unique }: PlainObject) =>
    isUnique(table, fieldNames(fields)) ||
    (!unique && table.indexes.some((index) => sameColumns(columnNames(index), fieldNames(fields))));
  return {
    cause: 'indexes',
    why: "only a model's sync() builds them",
    advice: 'Add each by a call of its own.',
    repair: option.removed,
    steps: indexes.map((index) => call.addIndex(index)),
    impact: `no index is built${indexes.some(({ unique }) => unique) ? ', so duplicates are accepted' : ''}`,
    holds: ({ table }) => !indexes.every((index) => has(table, index)),
  };
}
