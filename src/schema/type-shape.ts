// What the arguments of pgvector's and PostGIS's types demand of every value. No cast pads, cuts or reprojects one.
import type { ColumnType } from '../sql/change.js';
import { bareName } from './names.js';

export function dimensionsOf({ custom, name, args: [dimensions] }: ColumnType): number | undefined {
  const isVector = custom && /^(?:vector|halfvec|sparsevec)$/.test(bareName(name));
  return isVector && typeof dimensions === 'number' ? dimensions : undefined;
}

function shapeOf(type: ColumnType) {
  if (!type.custom || !/^geo(?:metry|graphy)$/.test(bareName(type.name))) return { dimensions: dimensionsOf(type) };
  const [kind, srid] = type.args.map((argument) => String(argument).toLowerCase());
  return { 'kind of geometry': kind === 'geometry' ? undefined : kind, SRID: srid === '0' ? undefined : srid };
}

export interface ShapeChange {
  readonly what: string;
  /** Undefined where the old type takes any. */
  readonly from?: string | number;
  readonly to: string | number;
}

/** The first demand of `to` that values of `from` do not, or may not, meet. */
export function shapeChange(from: ColumnType, to: ColumnType): ShapeChange | undefined {
  if (!from.custom || !to.custom) return undefined;
  const had = new Map(Object.entries(shapeOf(from)));
  const [what, wanted] =
    Object.entries(shapeOf(to)).find(([key, value]) => value !== undefined && had.get(key) !== value) ?? [];
  return what && had.has(what) ? { what, from: had.get(what), to: wanted! } : undefined;
}
