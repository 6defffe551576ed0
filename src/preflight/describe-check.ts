import type { ServerProfile } from '../dialect/profile.js';
import type { RowCheck } from '../generate/row-check.js';
import { lengthUnit, type ValueCheck } from '../generate/value-check.js';
import { columnNames } from '../schema/table-parts.js';
import { maximumLength, typeFamily } from '../schema/type-change.js';
import { columnsOf } from '../support/prose.js';

/** The columns of the table that its count depends on. */
export function columnsIn(check: RowCheck): readonly string[] {
  if ('to' in check) return [check.to.name];
  if (check.kind === 'duplicates') return [...columnNames(check.index), ...(check.index.where?.columns ?? [])];
  if (check.kind === 'orphans') return check.key.columns;
  if (check.kind === 'check') return check.check.expression.columns;
  return check.kind === 'dropped' && check.column !== undefined ? [check.column] : [];
}

function describeValue({ kind, from, to, loses, removed }: ValueCheck, database: ServerProfile): string {
  const type = database.types.format(to.type);
  const [old, family] = [from, to].map((column) => typeFamily(column.type, database));
  switch (kind) {
    case 'nulls':
      return 'NULL';
    case 'too-long':
      return `more than ${maximumLength(to.type, database)} ${lengthUnit(to.type, database)}`;
    case 'out-of-range':
      return `a value outside the range of ${type}`;
    case 'rounded':
      if (loses === 'time of day') return 'a time of day';
      return `more ${family !== 'integer' && to.type.args.length === 0 ? 'digits' : 'decimal places'} than ${type} keeps`;
    case 'enum-value':
      return `a value that the enum ${removed ? `loses (${removed.map(database.quote.string).join(', ')})` : 'lacks'}`;
    case 'not-convertible':
      return `a value that does not convert to ${(old === 'text' && family === old && database.types.charsetOf?.(to.encoding)) || type}`;
  }
}

/** Completes "3 rows of users with …". */
export function describeCheck(check: RowCheck, database: ServerProfile): string {
  switch (check.kind) {
    case 'no-default':
      return `no value for the new required column ${check.column.name}`;
    case 'refused-default':
      return `no value for the new column ${check.column.name}, whose default ${database.name} cannot add`;
    case 'dropped':
      if (check.column !== undefined) return `a value in the dropped column ${check.column}`;
      return `data that is ${check.truncates ? 'truncated' : 'dropped'}`;
    case 'duplicates':
      return `the same ${check.index.parts.map(({ column, expression }) => column ?? expression?.text).join(' and ')} as an earlier row`;
    case 'orphans':
      return `no match for ${check.key.columns.join(' and ')} in ${columnsOf(check.key.table, check.key.references)}`;
    case 'check':
      return `values that break CHECK (${check.check.expression.text})`;
    default:
      return `${describeValue(check, database)} in ${check.to.name}`;
  }
}
