// What the first half of a rename leaves in the schema, by which a later run knows to write the second.
import type { ServerProfile } from '../../dialect/profile.js';
import { enclose } from '../../dialect/quote.js';
import type { OtherObject, Schema, View } from '../../schema/model.js';
import { bareName } from '../../schema/names.js';
import { shortened } from '../names.js';
import type { Rename } from './edit.js';

/** The alias of the table in the view that stands in for its old name. */
export const RENAMED = 'renamed_table';
const SYNC = /(?:_to_.*|_[\da-f]{6})_twin(?:_[a-z]+)?$/s;

const tagOf = (from: string, to: string) => `_${shortened(`${bareName(from)}_to_${bareName(to)}`, 32)}_twin`;

/** The name of a trigger that keeps `from` and `to` equal. One on a table starts with that name. */
export function syncName(table: string, from: string, to: string, event?: string): string {
  return shortened(bareName(table), 16) + tagOf(from, to) + (event ? `_${event}` : '');
}

export const isSync = ({ name }: OtherObject): boolean => SYNC.test(name);
export const isStandIn = ({ source }: View): boolean => source.tables.length === 1 && source.text.endsWith(RENAMED);

function syncTriggers({ objects }: Schema): OtherObject[] {
  return objects.values().filter((object) => object.kind === 'trigger' && isSync(object));
}

/** The name alone would take `first_name_to_given` for a rename of `name`. */
function keepsEqual({ objects }: Schema, trigger: OtherObject, from: string, to: string): boolean {
  if (!trigger.name.includes(tagOf(from, to))) return false;
  const { sql = '' } =
    objects.values().find(({ kind, name }) => kind === 'function' && name === trigger.runs) ?? trigger;
  return [from, to].every((name) => ['"', '`'].some((mark) => sql.includes(enclose(name, mark))));
}

/** The triggers on a table that keep two columns or two tables equal. */
export function triggersOf(schema: Schema, table: string, from: string, to: string): OtherObject[] {
  return syncTriggers(schema).filter((each) => each.table === table && keepsEqual(schema, each, from, to));
}

/** The renames whose first half is in the history. */
export function editsUnderWay(schema: Schema, { syntax }: ServerProfile): Rename[] {
  const standIns = schema.views.values().filter(isStandIn);
  const renames = standIns.map(({ name, source }): Rename => ({
    kind: 'renameTable',
    from: name,
    to: source.tables[0]!,
  }));
  const triggers = syncTriggers(schema);
  const tables = [...new Set(triggers.map(({ table }) => table!))];
  for (const table of tables) {
    const own = triggers.filter((each) => each.table === table);
    const isKept = (from: string, to: string) => own.some((each) => keepsEqual(schema, each, from, to));
    for (const to of syntax.writableViews ? [] : tables) {
      if (to !== table && isKept(table, to)) renames.unshift({ kind: 'renameTable', from: table, to });
    }
    const names = schema.tables.get(table)?.columns.map(({ name }) => name) ?? [];
    for (const [position, from] of names.entries()) {
      for (const to of names.slice(position + 1)) {
        if (isKept(from, to)) renames.push({ kind: 'renameColumn', table, from, to });
      }
    }
  }
  return renames;
}

/** The old name of a column that is being renamed. */
export function formerName(schema: Schema, table: string, to: string, database: ServerProfile): string | undefined {
  return editsUnderWay(schema, database).find((each) => 'table' in each && each.table === table && each.to === to)
    ?.from;
}
