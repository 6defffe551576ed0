// The options of a call that Sequelize passes over.
import type { RuleContext } from '../../engine/rule.js';
import { valueCode } from '../../generate/calls.js';
import type { Operation } from '../../replay/history.js';
import { bareName, prefixOf } from '../../schema/names.js';
import { columnNames, isUnique, sameColumns } from '../../schema/table-parts.js';
import { attributesOf, dataType, entriesOf, withEdit, withKeys } from '../../sequelize/arguments.js';
import { argumentOf, optionsOf, type Path, positionOf } from '../../sequelize/signatures.js';
import { LEGACY_INDEX_OPTIONS } from '../../sequelize/versions.js';
import { wordSet } from '../../sql/tokens.js';
import { firstUnknown, isPlainObject, type Plain, specialOf } from '../../support/plain.js';
import { listOf } from '../../support/prose.js';
import { columnSite, lasts, type TableSite, tableSite } from '../calls/sites.js';
import { harmOf } from '../columns/expectations.js';
import { aliasMap, ATTRIBUTE_KEYS, keyMeant, type StrayKey, weighed } from './stray-key.js';
import { fieldNames, type Option, type OptionReason, unreadHere, withHarm } from './unread-options.js';

const QUERY_OPTIONS = wordSet(`transaction logging benchmark raw type plain nest replacements bind retry useMaster model
  mapToModel fieldMap instance searchPath supportsSearchPath showWarnings logQueryParameters hooks`);

/**
 * What each call reads besides those. Options that only another dialect reads are listed too where losing them does
 * no harm, so that one migration can serve several databases.
 */
const OPTIONS = new Map(
  Object.entries({
    createTable: `uniqueKeys schema comment engine charset collate initialAutoIncrement rowFormat force ifNotExists
      withoutForeignKeyConstraints`,
    dropTable: 'cascade force ifExists',
    renameTable: '',
    addColumn: '',
    changeColumn: '',
    removeColumn: '',
    renameColumn: '',
    addIndex: 'fields name unique type using operator where concurrently parser prefix',
    removeIndex: 'concurrently ifExists',
    addConstraint: 'fields name type where references onDelete onUpdate deferrable defaultValue',
    removeConstraint: '',
    bulkInsert: 'ignoreDuplicates updateOnDuplicate upsertKeys conflictWhere returning omitNull',
    bulkUpdate: 'limit returning omitNull bindParam',
    bulkDelete: 'limit truncate cascade restartIdentity returning force',
  }).map(([method, keys]) => [method, wordSet(keys)]),
);
const GUARDS_OF_7 = wordSet('ifExists ifNotExists cascade include');
const ALIASES = aliasMap({
  ...Object.fromEntries([...LEGACY_INDEX_OPTIONS].map(([old, meant]) => [meant, old.toLowerCase()])),
  using: 'indextype method',
  concurrently: 'concurrent',
  collate: 'collation',
  charset: 'characterset',
});

export function strayOptionKeys(operation: Operation, context: RuleContext): StrayKey[] {
  const known = OPTIONS.get(operation.method);
  if (!known) return [];
  const position = positionOf(operation, 'options');
  const strays = entriesOf(optionsOf(operation)).flatMap(([key, value]): StrayKey[] => {
    if (value === undefined || specialOf(value, 'transaction')) return [];
    const without = (args: readonly Plain[]) => withKeys(args, [position], { [key]: undefined });
    const harming: Option['harming'] = ({ impact, ...reason }, fault) => {
      const site = tableSite(operation, context);
      if (!site || site.table.uncertain || !fault(site)) return reason;
      return lasts(site, context, fault) ? { ...reason, impact } : undefined;
    };
    const option = { key, value, operation, context, dialect: context.database.dialect, without, harming };
    const isRead = known.has(key) || QUERY_OPTIONS.has(key);
    const reason = isRead ? unreadHere(option) : unknownOption(option, known);
    return reason ? [{ key, path: [position, key], advice: 'Remove it.', repair: without, ...reason }] : [];
  });
  return [...strays, ...surplusArgument(operation), ...indexFieldKeys(operation)];
}

const FIELD_KEYS = wordSet('name attribute order length collate operator');
const FIELD_ALIASES = aliasMap({ order: 'direction sort', operator: 'opclass operatorclass', collate: 'collation' });

function indexFieldKeys(operation: Operation): StrayKey[] {
  const given = argumentOf(operation, 'fields');
  const fields = given ?? optionsOf(operation).fields;
  if (operation.method !== 'addIndex' || !Array.isArray(fields)) return [];
  return fields.flatMap((field, position) => {
    const path: Path = given ? [1, position] : [1, 'fields', position];
    return (isPlainObject(field) ? entriesOf(field) : [])
      .filter(([key, value]) => value !== undefined && !FIELD_KEYS.has(key))
      .map(([key, value]): StrayKey => {
        const meant = keyMeant(key, FIELD_KEYS, FIELD_ALIASES);
        return {
          key,
          path,
          cause: meant ?? 'unknown in index',
          why: meant ? `the key is \`${meant}\`` : 'a column of an index has no such key',
          advice: meant ? `Write \`${meant}\`.` : 'Remove it.',
          repair: (args) => withKeys(args, path, { [key]: undefined, ...(meant && { [meant]: value }) }),
        };
      });
  });
}

/** `addIndex(table, { fields }, { unique: true })` and the like: the options come one place too late. */
function surplusArgument(operation: Operation): StrayKey[] {
  const position = positionOf(operation, 'options');
  const surplus = operation.args[position + 1];
  if (!isPlainObject(surplus) || positionOf(operation, 'types') >= 0) return [];
  return entriesOf(surplus).flatMap(([key, value]): StrayKey[] => {
    if (!value || QUERY_OPTIONS.has(key) || key in optionsOf(operation)) return [];
    return [
      {
        key,
        path: [position + 1, key],
        cause: 'surplus argument',
        why: `the options are argument ${position + 1}`,
        impact: OPTIONS.get(operation.method)?.has(key) ? `the statement is sent without \`${key}\`` : undefined,
        advice: 'Put all options in one object.',
        repair: (args) => withKeys(args.slice(0, position + 1), [position], surplus),
      },
    ];
  });
}

function unknownOption(option: Option, known: ReadonlySet<string>): OptionReason | undefined {
  const { key, value, operation, context, without } = option;
  const { method } = operation;
  if (context.project.sequelizeMajor === 7 && GUARDS_OF_7.has(key)) return undefined;
  if (ATTRIBUTE_KEYS.has(key) && positionOf(operation, 'attribute') >= 0) return misplacedColumnKey(option);
  if (key === 'schema') return schemaOption(option);
  if (method === 'createTable' && (key === 'timestamps' || key === 'paranoid')) return timestampsOption(option);
  if (method === 'createTable' && key === 'indexes') return indexesOption(option);
  if (key === 'where' && positionOf(operation, 'where') >= 0) {
    const position = positionOf(operation, 'where');
    return {
      cause: 'filter',
      why: `the filter is argument ${position + 1}`,
      impact: 'rows that the filter would spare are written too',
      advice: 'Pass the filter in its own place.',
      repair: (args) => withEdit(without(args), [position], () => value),
    };
  }
  if (/^if(Not)?Exists$/.test(key)) {
    return {
      cause: 'guard',
      why: `Sequelize ${context.project.sequelizeMajor} has no such guard`,
      advice: 'Look first with describeTable or showIndex, or remove it.',
    };
  }
  const meant = keyMeant(key, known, ALIASES);
  if (!meant || !known.has(meant) || meant in optionsOf(operation)) {
    return value === false ? undefined : { cause: 'unknown option', why: `${method} has no such option` };
  }
  const reason: OptionReason = {
    cause: meant,
    why: `the option is \`${meant}\``,
    advice: `Write \`${meant}\`.`,
    repair: (args) => withKeys(without(args), [positionOf(operation, 'options')], { [meant]: value }),
  };
  return withHarm(option, meant, reason);
}

function misplacedColumnKey({ key, value, operation, context, without }: Option): OptionReason | undefined {
  const [attribute] = attributesOf(operation);
  if (!attribute) return undefined;
  const found = {
    key,
    path: [positionOf(operation, 'options'), key] as const,
    cause: 'inside definition',
    why: "it belongs in the column's definition",
    advice: 'Move it there.',
    harm: harmOf(key, value),
    repair: (args: readonly Plain[]) => withKeys(without(args), attribute.path, { [key]: value }),
  };
  const site = columnSite(tableSite(operation, context), attribute.column, context);
  return weighed(found, attribute.column, site, context)[0];
}

/** The arguments with the `schema` option moved to where the table is named, if the call leaves that option unread. */
export function withSchemaOnTable(operation: Operation): Plain[] | undefined {
  const { schema } = optionsOf(operation);
  const [tableName] = operation.args;
  if (typeof schema !== 'string' || typeof tableName !== 'string') return undefined;
  if (OPTIONS.get(operation.method)?.has('schema') !== false) return undefined;
  return withKeys(operation.args, [positionOf(operation, 'options')], { schema: undefined }).with(0, {
    schema,
    tableName,
  });
}

function schemaOption({ value, operation, context, dialect }: Option): OptionReason | undefined {
  const repaired = withSchemaOnTable(operation);
  const key = operation.steps.find((step) => step.table)?.table ?? String(operation.args[0]);
  if (!repaired || dialect !== 'postgres' || (prefixOf(key) || 'public.') === `${String(value)}.`) return undefined;
  const meant = `${String(value)}.${bareName(key)}`;
  return {
    cause: 'schema',
    why: 'the schema belongs with the name of the table',
    impact:
      operation.before.tables.has(meant) || context.history.schema.tables.has(meant)
        ? `${meant} is left as it was`
        : undefined,
    advice: 'Name the table with its schema.',
    repair: () => repaired,
  };
}

const TIMESTAMPS = { timestamps: ['createdAt', 'updatedAt'], paranoid: ['deletedAt'] };

function timestampsOption({ key, value, operation, without, harming }: Option): OptionReason | undefined {
  const options = optionsOf(operation);
  const spelled = (name: string) => (options.underscored ? name.replace('At', '_at') : name);
  const wanted = TIMESTAMPS[key as keyof typeof TIMESTAMPS].filter((name) => options[name] !== false);
  const names = wanted.map((name) => (typeof options[name] === 'string' ? options[name] : spelled(name)));
  const bare = (name: string) => name.toLowerCase().replaceAll('_', '');
  const missingFrom = (columns: readonly string[]) => names.filter((name) => !columns.map(bare).includes(bare(name)));
  const missing = missingFrom(attributesOf(operation).map(({ column }) => column));
  if (value !== true || missing.length === 0) return undefined;
  const columns = missing.map((name) => [name, { type: dataType('DATE'), allowNull: key === 'paranoid' }]);
  const reason: OptionReason = {
    cause: 'timestamps',
    why: 'only a model adds columns by itself',
    impact: `the table has no ${listOf(missing)}, so every query of a model that expects them fails`,
    advice: 'Declare the columns.',
    repair: (args) => withKeys(without(args), [1], Object.fromEntries(columns)),
  };
  return harming(reason, ({ table }) => missingFrom(table.columns.map(({ name }) => name)).length > 0);
}

function indexesOption({ value, operation, harming }: Option): OptionReason | undefined {
  const indexes = (Array.isArray(value) ? value : []).filter(isPlainObject).filter((index) => !firstUnknown(index));
  const absent = ({ table }: TableSite) =>
    indexes.filter(({ fields, unique }) => {
      const names = fieldNames(fields);
      return (
        !isUnique(table, names) && (unique || !table.indexes.some((index) => sameColumns(columnNames(index), names)))
      );
    });
  const reason: OptionReason = {
    cause: 'indexes',
    why: "only a model's sync() builds them",
    impact: `no index is built${indexes.some(({ unique }) => unique) ? ', so duplicates are accepted' : ''}`,
    advice: 'Add each by a call of its own.',
    statements: (code) =>
      indexes
        .map((index) =>
          code.call(
            'addIndex',
            [operation.args[0], index].map((part) => valueCode(part, code)),
          ),
        )
        .join('\n'),
  };
  return indexes.length > 0 ? harming(reason, (site) => absent(site).length > 0) : undefined;
}
