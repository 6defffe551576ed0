import type { ServerProfile } from '../dialect/profile.js';
import { ddlOf, words } from '../generate/ddl.js';
import { labelOf } from '../schema/dependents.js';
import type { Difference } from '../schema/diff.js';
import type { Column, ForeignKey, Index } from '../schema/model.js';

/** How to say that something is lacking, that it is too much, and what it is compared with. */
interface Words {
  readonly missing: string;
  readonly extra: string;
  readonly expected: string;
}

const valuesText = (values: readonly string[]) => values.map((value) => `'${value}'`).join(', ');

function columnText(column: Column, withCollation: boolean, { types, quote }: ServerProfile): string {
  const { type, default: value, encoding = type, generated, identity, onUpdate } = column;
  return words(
    type.name === 'enum' ? 'enum' : types.format(type),
    withCollation && `COLLATE ${encoding.collation ?? encoding.charset ?? 'default'}`,
    column.nullable ? 'NULL' : 'NOT NULL',
    value && `DEFAULT ${value.kind === 'string' ? quote.string(value.value ?? '') : value.text}`,
    onUpdate && `ON UPDATE ${onUpdate.text}`,
    generated && `AS (${generated.expression.text}) ${generated.stored ? 'STORED' : 'VIRTUAL'}`,
    identity ? `GENERATED ${identity.toUpperCase()} AS IDENTITY` : column.autoIncrement && !value && 'AUTO_INCREMENT',
  );
}

function indexText(
  { unique, method = 'btree', parts, include = [], where, invalid }: Index,
  server: ServerProfile,
): string {
  const keys = words(unique && 'UNIQUE', `${method} (${ddlOf(server).parts(parts)})`);
  return words(
    keys,
    include.length > 0 && `INCLUDE (${include.join(', ')})`,
    where && `WHERE ${where.text}`,
    invalid && 'INVALID',
  );
}

function keyText({ table, references, onDelete = 'NO ACTION', onUpdate = 'NO ACTION' }: ForeignKey): string {
  return `REFERENCES ${table} (${references.join(', ')}) ON DELETE ${onDelete} ON UPDATE ${onUpdate}`;
}

/** What differs, and its definition on each side that has one. */
function sidesOf(difference: Difference, server: ServerProfile): [string, string?, string?] {
  const { name, table } = difference;
  const both = <Value>(
    { before, after }: { before?: Value; after?: Value },
    text: (value: Value) => string | undefined,
  ) => [before && text(before), after && text(after)] as [string?, string?];
  switch (difference.kind) {
    case 'table':
      return [`table ${name}`, ...both(difference, ({ sql, unmodelled }) => unmodelled ?? sql)];
    case 'column': {
      const { aspects, before, after } = difference;
      if (aspects.join() === 'type' && before?.type.values && after?.type.values) {
        return [`enum of ${table}.${name}`, valuesText(before.type.values), valuesText(after.type.values)];
      }
      const text = (column: Column) => columnText(column, aspects.includes('collation'), server);
      return [`column ${table}.${name}`, ...both(difference, text)];
    }
    case 'primaryKey':
      return [`primary key of ${table}`, ...both(difference, ({ columns }) => `(${columns.join(', ')})`)];
    case 'index': {
      const { unique } = difference.before ?? difference.after;
      return [
        words(unique && 'unique', `index on ${table} ${name}`),
        ...both(difference, (index) => indexText(index, server)),
      ];
    }
    case 'foreignKey':
      return [`foreign key on ${table} ${name}`, ...both(difference, keyText)];
    case 'check':
      return [
        name ? `check ${table}.${name}` : `a check on ${table}`,
        ...both(difference, (check) => ddlOf(server).check(check)),
      ];
    case 'enum':
      return [`enum type ${name}`, ...both(difference, ({ values }) => valuesText(values))];
    case 'view':
      return [`view ${name}`, ...both(difference, ({ source }) => source.text)];
    case 'object': {
      const object = difference.before ?? difference.after;
      return [
        object.kind === 'rowSecurity'
          ? labelOf(object)
          : `${object.kind} ${object.table ? `${object.table}.` : ''}${name}`,
        ...both(difference, (each) => each.definition),
      ];
    }
  }
}

/** For the differences that `compare.ts` finds, in which an index or key is named by its columns. */
export function describeDifference(
  difference: Difference,
  { missing, extra, expected }: Words,
  server: ServerProfile,
): string {
  const [subject, before, after] = sidesOf(difference, server);
  if (difference.change !== 'changed') return `${subject} ${difference.change === 'added' ? extra : missing}`;
  return `${subject}: ${after} (${expected}: ${before})`.replace(/\s+/g, ' ');
}
