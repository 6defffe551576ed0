import type { ServerProfile } from '../../dialect/profile.js';
import type { Problem } from '../../engine/rule.js';
import { type Ddl, ddlOf } from '../../generate/ddl.js';
import { labelOf } from '../../schema/dependents.js';
import type { Difference } from '../../schema/diff.js';
import { listOf } from '../../support/prose.js';
import { counted } from '../../support/text.js';

const MOST_DESCRIBED = 3;

function subjectOf(difference: Difference): string {
  const { kind, name, table } = difference;
  switch (kind) {
    case 'table':
    case 'view':
    case 'index':
      return `${kind} ${name}`;
    case 'column':
      return `column ${table}.${name}`;
    case 'primaryKey':
      return `the primary key of ${table}`;
    case 'foreignKey':
      return difference.change === 'added' && name
        ? `foreign key ${name}`
        : `the foreign key on ${table}.${(difference.before ?? difference.after).columns.join(', ')}`;
    case 'check':
      return name ? `check ${name}` : `a check on ${table}`;
    case 'enum':
      return `type ${name}`;
    case 'object':
      return labelOf(difference.before ?? difference.after);
  }
}

function changeOf(difference: Extract<Difference, { change: 'changed' }>, ddl: Ddl): string {
  if ('onlyName' in difference && difference.onlyName) {
    return `named ${difference.after.name} instead of ${difference.before.name}`;
  }
  if (difference.kind === 'foreignKey') {
    const { before, after } = difference;
    const event = (['onDelete', 'onUpdate'] as const).find(
      (each) => (before[each] ?? 'NO ACTION') !== (after[each] ?? 'NO ACTION'),
    );
    if (event) {
      const clause = event === 'onDelete' ? 'ON DELETE' : 'ON UPDATE';
      return `with ${clause} ${after[event] ?? 'NO ACTION'} instead of ${before[event] ?? 'NO ACTION'}`;
    }
  }
  if (difference.kind === 'enum') {
    const only = (a: readonly string[], b: readonly string[]) =>
      listOf(a.filter((value) => !b.includes(value)).map((value) => `'${value}'`));
    const more = only(difference.after.values, difference.before.values);
    const fewer = only(difference.before.values, difference.after.values);
    if (fewer) return `without ${fewer}`;
    return more ? `with ${more}` : 'in another order';
  }
  if (difference.kind === 'view') {
    const lost = difference.before.indexes?.find(
      ({ name }) => !difference.after.indexes?.some((kept) => kept.name === name),
    );
    if (lost) return `without its index ${lost.name}`;
  }
  if (difference.kind === 'object' && !difference.before.isDisabled !== !difference.after.isDisabled) {
    return difference.after.isDisabled ? 'disabled' : 'enabled';
  }
  if (difference.kind !== 'column') return 'with another definition';
  const { before, after } = difference;
  const aspects = {
    type: `as ${ddl.type(after.type)} instead of ${ddl.type(before.type)}`,
    nullable: after.nullable ? 'nullable' : 'NOT NULL',
    default: after.default ? `with default ${after.default.text}` : `without its default ${before.default?.text}`,
    autoIncrement: after.autoIncrement ? 'auto-incremented' : 'without auto-increment',
    generated: 'generated in another way',
    onUpdate: after.onUpdate ? `with ON UPDATE ${after.onUpdate.text}` : `without ON UPDATE ${before.onUpdate?.text}`,
    collation: 'with another character set or collation',
  };
  return difference.aspects.map((aspect) => aspects[aspect]).join(', ');
}

function nameOf(difference: Difference): string {
  const { kind, name, table = '' } = difference;
  if (kind === 'foreignKey' && !(difference.change === 'added' && name)) {
    return `${table}.${(difference.before ?? difference.after).columns.join()}`;
  }
  if (kind === 'column') return `${table}.${name}`;
  return (kind !== 'primaryKey' && name) || table;
}

/** The part of a finding's key that tells one set of differences from another. */
export function identityOf(differences: readonly Difference[]): Pick<Problem, 'names' | 'cause'> {
  const changes = differences.flatMap((each) =>
    each.kind === 'column' && each.change === 'changed' ? each.aspects : each.change,
  );
  return { names: differences.map(nameOf).sort(), cause: [...new Set(changes)].sort().join(', ') };
}

/** What `down` does wrong, as a predicate: `leaves column users.bio behind`. */
export function describeDifferences(all: readonly Difference[], database: ServerProfile): string {
  const differences = all.slice(0, MOST_DESCRIBED);
  const more = all.length > MOST_DESCRIBED ? ` (and ${counted(all.length - MOST_DESCRIBED, 'more difference')})` : '';
  const subjects = (change: Difference['change']) =>
    listOf(differences.filter((each) => each.change === change).map(subjectOf));
  const changed = differences.flatMap((each) =>
    each.change === 'changed' ? [`${subjectOf(each)} ${changeOf(each, ddlOf(database))}`] : [],
  );
  const added = subjects('added');
  const removed = subjects('removed');
  return [
    added && `leaves ${added} behind`,
    removed && `ends without ${removed}`,
    changed.length > 0 && `leaves ${listOf(changed)}`,
  ]
    .filter(Boolean)
    .join(', and ')
    .concat(more);
}
