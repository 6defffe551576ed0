// Real options that a dialect, or one form of a call, does not read.
import type { Index } from '../../schema/model.js';
import { columnNames, hasAction, isUnique, sameColumns } from '../../schema/table-parts.js';
import { entriesOf } from '../../sequelize/arguments.js';
import { argumentOf } from '../../sequelize/signatures.js';
import { isPlainObject, type Plain } from '../../support/plain.js';
import type { TableSite } from '../calls/written-call.js';
import { lossWithout } from '../columns/expectations.js';
import { BESIDE_REFERENCES, type Reason, type WrittenKey } from './ignored-key.js';

export function fieldNames(fields: Plain): Plain[] {
  const nameIn = (field: Plain) => (isPlainObject(field) ? (field.name ?? field.attribute) : field);
  return Array.isArray(fields) ? fields.map(nameIn) : [];
}

/** Adds what is lost when the option `meant` is ignored. */
export function withLoss(
  { call, value }: Pick<WrittenKey, 'call' | 'value'>,
  meant: string,
  reason: Reason,
): Reason | undefined {
  const fields = fieldNames(argumentOf(call, 'fields') ?? call.options.fields);
  const text = typeof value === 'string' ? value.toLowerCase() : undefined;
  if ((meant === 'unique' && value === true) || (meant === 'type' && text === 'unique')) {
    const impact = 'the index is not unique, so duplicates are accepted';
    return { ...reason, impact, holds: ({ table }) => !isUnique(table, fields) };
  }
  if ((meant === 'type' || meant === 'using') && text) {
    if (text === 'btree') return undefined;
    const serves = (index: Index) => sameColumns(columnNames(index), fields) && index.method === text;
    const impact = `an ordinary B-tree is built, which does not serve ${text} searches`;
    return { ...reason, impact, holds: ({ table }) => !table.indexes.some(serves) };
  }
  if (meant === 'onDelete' || meant === 'onUpdate') {
    const holds = ({ table }: TableSite) => {
      const keys = table.foreignKeys.filter((key) => sameColumns(key.columns, fields));
      return keys.length > 0 && !hasAction(keys, meant, value);
    };
    return { ...reason, impact: lossWithout(meant, value)?.impact, holds };
  }
  const matters = value && ['uniqueKeys', 'where', 'ignoreDuplicates', 'updateOnDuplicate', 'limit'].includes(meant);
  return matters ? { ...reason, impact: `the statement is sent without \`${meant}\`` } : reason;
}

export function unsupportedOption(option: WrittenKey): Reason | undefined {
  const { call, key, value, parent } = option;
  const { options, database } = call;
  const kind = typeof options.type === 'string' ? options.type.toLowerCase() : undefined;
  if (!value) return undefined;
  switch (`${call.method} ${key}`) {
    case 'createTable uniqueKeys': {
      const groups = Object.values(isPlainObject(value) || Array.isArray(value) ? value : {}).filter(isPlainObject);
      const off = groups.find(({ customIndex }) => customIndex === false);
      if (!off) return undefined;
      return {
        cause: 'custom index',
        why: '`customIndex: false` turns the key off',
        advice: 'Remove `customIndex`.',
        impact: 'duplicates are accepted',
        holds: ({ table }) => !isUnique(table, fieldNames(off.fields)),
      };
    }
    case 'addIndex where': {
      if (database.features.partialIndexes) return undefined;
      const impact = 'the index is unique over all rows, so rows outside the filter are refused as duplicates too';
      return {
        cause: 'partial index',
        why: `${database.name} has no partial indexes`,
        advice: 'Index a generated column that is NULL for the rows to leave out, or remove the filter.',
        impact: options.unique || kind === 'unique' ? impact : undefined,
      };
    }
    case 'addIndex type':
      if (database.features.indexTypes || !kind) return undefined;
      if (kind === 'unique' || kind === String(options.using).toLowerCase()) return undefined;
      return withLoss(option, key, {
        cause: 'index type',
        why: 'only MySQL has index types',
        advice: 'Choose the method with `using`; text search needs a GIN index on a tsvector.',
        repair: kind === 'fulltext' ? undefined : option.moved(parent, { using: value }),
      });
    case 'addConstraint where':
      if (!kind || kind === 'check') return undefined;
      return {
        cause: 'condition',
        why: 'only a check takes a condition',
        advice: 'Use addIndex with `unique` and `where` for a partial unique index.',
        impact: 'the constraint holds for all rows, also those outside the filter',
      };
    case 'addConstraint references': {
      if (!isPlainObject(value)) return undefined;
      const event = ['onDelete', 'onUpdate'].find((name) => value[name] && !options[name]);
      if (!event) return undefined;
      const { onDelete = options.onDelete, onUpdate = options.onUpdate, ...references } = value;
      const repair = option.moved(parent, { references, onDelete, onUpdate });
      return withLoss({ call, value: value[event] }, event, {
        ...BESIDE_REFERENCES,
        key: `references.${event}`,
        repair,
      });
    }
    case 'bulkUpdate limit':
      if (database.sequelize.limitsUpdates) return undefined;
      return {
        cause: 'limit',
        why: `${database.name} has no UPDATE … LIMIT`,
        advice: 'Filter on a subquery that has the LIMIT.',
        impact: 'every matching row is updated at once',
      };
    case 'bulkDelete truncate': {
      const where = argumentOf(call, 'where');
      if (value !== true || !isPlainObject(where) || entriesOf(where).length === 0) return undefined;
      return {
        label: 'the filter',
        cause: 'truncate',
        why: '`truncate` empties the table',
        advice: 'Remove `truncate`.',
        repair: option.removed,
        impact: 'every row is deleted',
      };
    }
    default:
      return undefined;
  }
}
