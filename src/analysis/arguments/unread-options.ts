// Real options that a dialect, or one form of a call, does not read.
import type { RuleContext } from '../../engine/rule.js';
import type { Operation } from '../../replay/history.js';
import type { Index } from '../../schema/model.js';
import { columnNames, hasAction, isUnique, sameColumns } from '../../schema/table-parts.js';
import { entriesOf, withKeys } from '../../sequelize/arguments.js';
import { argumentOf, optionsOf, positionOf } from '../../sequelize/signatures.js';
import { type Dialect, DIALECT_NAMES, isMysqlFamily } from '../../support/database.js';
import { isPlainObject, type Plain } from '../../support/plain.js';
import type { TableSite } from '../calls/sites.js';
import { harmOf } from '../columns/expectations.js';
import type { StrayKey } from './stray-key.js';

export type OptionReason = Pick<StrayKey, 'cause' | 'why'> & Partial<StrayKey>;

export interface Option {
  readonly key: string;
  readonly value: Plain;
  readonly operation: Operation;
  readonly context: RuleContext;
  readonly dialect: Dialect;
  /** The call's arguments without this option. */
  without(args: readonly Plain[]): Plain[];
  /** A reason that is loud while the fault lasts, and none once it has been mended. */
  harming(reason: OptionReason, fault: (site: TableSite) => boolean): OptionReason | undefined;
}

/** Adds what is lost when the option `meant` goes unread. */
export function withHarm(
  { operation, value, harming }: Option,
  meant: string,
  reason: OptionReason,
): OptionReason | undefined {
  const fields = fieldNames(argumentOf(operation, 'fields') ?? optionsOf(operation).fields);
  const text = typeof value === 'string' ? value.toLowerCase() : undefined;
  if ((meant === 'unique' && value === true) || (meant === 'type' && text === 'unique')) {
    return harming(
      { ...reason, impact: 'the index is not unique, so duplicates are accepted' },
      ({ table }) => !isUnique(table, fields),
    );
  }
  if ((meant === 'type' || meant === 'using') && text) {
    if (text === 'btree') return undefined;
    const serves = (index: Index) => sameColumns(columnNames(index), fields) && index.method === text;
    const impact = `an ordinary B-tree is built, which does not serve ${text} searches`;
    return harming({ ...reason, impact }, ({ table }) => !table.indexes.some(serves));
  }
  if (meant === 'onDelete' || meant === 'onUpdate') {
    return harming({ ...reason, impact: harmOf(meant, value)?.impact }, ({ table }) => {
      const keys = table.foreignKeys.filter((key) => sameColumns(key.columns, fields));
      return keys.length > 0 && !hasAction(keys, meant, value);
    });
  }
  const matters = value && ['uniqueKeys', 'where', 'ignoreDuplicates', 'updateOnDuplicate', 'limit'].includes(meant);
  return matters ? { ...reason, impact: `the statement is sent without \`${meant}\`` } : reason;
}

export function fieldNames(fields: Plain): Plain[] {
  return Array.isArray(fields)
    ? fields.map((field) => (isPlainObject(field) ? (field.name ?? field.attribute) : field))
    : [];
}

/** A real option that this dialect, or this form of the call, does not read. */
export function unreadHere(option: Option): OptionReason | undefined {
  const { key, value, operation, dialect, without } = option;
  const options = optionsOf(operation);
  const kind = typeof options.type === 'string' ? options.type.toLowerCase() : undefined;
  if (!value) return undefined;
  switch (`${operation.method} ${key}`) {
    case 'createTable uniqueKeys': {
      const groups = Object.values(isPlainObject(value) || Array.isArray(value) ? value : {}).filter(isPlainObject);
      const off = groups.find(({ customIndex }) => customIndex === false);
      const reason = {
        cause: 'custom index',
        why: '`customIndex: false` turns the key off',
        impact: 'duplicates are accepted',
        advice: 'Remove `customIndex`.',
        repair: undefined,
      };
      return off && option.harming(reason, ({ table }) => !isUnique(table, fieldNames(off.fields)));
    }
    case 'addIndex where':
      if (!isMysqlFamily(dialect)) return undefined;
      return {
        cause: 'partial index',
        why: `${DIALECT_NAMES[dialect]} has no partial indexes`,
        impact:
          options.unique || kind === 'unique'
            ? 'the index is unique over all rows, so rows outside the filter are refused as duplicates too'
            : undefined,
        advice: 'Index a generated column that is NULL for the rows to leave out, or remove the filter.',
        repair: undefined,
      };
    case 'addIndex type':
      if (isMysqlFamily(dialect) || !kind || kind === 'unique' || kind === String(options.using).toLowerCase()) {
        return undefined;
      }
      return withHarm(option, key, {
        cause: 'index type',
        why: 'only MySQL has index types',
        advice: 'Choose the method with `using`; text search needs a GIN index on a tsvector.',
        repair:
          kind === 'fulltext'
            ? undefined
            : (args) => withKeys(without(args), [positionOf(operation, 'options')], { using: value }),
      });
    case 'addConstraint where':
      if (!kind || kind === 'check') return undefined;
      return {
        cause: 'condition',
        why: 'only a check takes a condition',
        impact: 'the constraint holds for all rows, also those outside the filter',
        advice: 'Use addIndex with `unique` and `where` for a partial unique index.',
        repair: undefined,
      };
    case 'addConstraint references': {
      const event = (['onDelete', 'onUpdate'] as const).find(
        (name) => isPlainObject(value) && value[name] && !options[name],
      );
      if (!event || !isPlainObject(value)) return undefined;
      const { onDelete = options.onDelete, onUpdate = options.onUpdate, ...references } = value;
      return withHarm({ ...option, value: value[event] }, event, {
        key: `references.${event}`,
        cause: 'beside references',
        why: 'that belongs beside `references`',
        advice: 'Move it out.',
        repair: (args) => withKeys(args, [1], { references, onDelete, onUpdate }),
      });
    }
    case 'bulkUpdate limit':
      if (dialect !== 'postgres') return undefined;
      return {
        cause: 'limit',
        why: 'PostgreSQL has no UPDATE … LIMIT',
        impact: 'every matching row is updated at once',
        advice: 'Filter on a subquery that has the LIMIT.',
        repair: undefined,
      };
    case 'bulkDelete truncate': {
      const where = argumentOf(operation, 'where');
      if (value !== true || !isPlainObject(where) || entriesOf(where).length === 0) return undefined;
      return {
        label: 'the filter',
        cause: 'truncate',
        why: '`truncate` empties the table',
        impact: 'every row is deleted',
        advice: 'Remove `truncate`.',
      };
    }
    default:
      return undefined;
  }
}
