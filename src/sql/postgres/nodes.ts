/** Small readers for libpg-query's syntax tree. */
import type { DefElem, Node, RangeVar, TypeName } from 'libpg-query';
import type { Change, ColumnType } from '../change.js';
import { qualifiedName } from '../names.js';
import { isBuiltInType, printedName } from './types.js';

type Tag<Each> = Each extends unknown ? keyof Each : never;
export type NodeTag = Tag<Node>;
export type Body<Kind extends NodeTag> = Extract<Node, Record<Kind, unknown>>[Kind];

/** The node's content, if it is of this kind. */
export function as<Kind extends NodeTag>(node: Node | undefined, kind: Kind): Body<Kind> | undefined {
  return (node as Partial<Record<Kind, Body<Kind>>> | undefined)?.[kind];
}

export function allOf<Kind extends NodeTag>(nodes: readonly Node[] | undefined, kind: Kind): Body<Kind>[] {
  return (nodes ?? []).map((node) => as(node, kind)).filter((body) => body !== undefined);
}

/** For a statement on a kind of object that guardian does not model. */
export function otherChange(verb: string, type = ''): Change {
  return { kind: 'other', what: `${verb} ${type.slice('OBJECT_'.length)}` };
}

export function strings(nodes: readonly Node[] | undefined): string[] {
  return allOf(nodes, 'String').map(({ sval }) => sval ?? '');
}

/** The parts of an object's name, in any of the forms that DROP, RENAME and COMMENT give it. */
export function pathOf(node: Node | undefined): string[] {
  const parts = as(node, 'List')?.items ?? as(node, 'TypeName')?.names ?? as(node, 'ObjectWithArgs')?.objname;
  return strings(parts ?? (node && [node]));
}

export function tableOf(relation: RangeVar | undefined): string {
  return qualifiedName([relation?.schemaname ?? '', relation?.relname ?? '']);
}

export function optionOf(options: readonly Node[] | undefined, name: string): DefElem | undefined {
  return allOf(options, 'DefElem').find(({ defname }) => defname === name);
}

/** The text of a constant or bare word. The tree leaves out zero, false and empty values. */
export function constantOf(node: Node | undefined): string | undefined {
  const constant = as(node, 'A_Const');
  if (!constant) return strings(as(node, 'ColumnRef')?.fields)[0];
  if (constant.ival) return String(constant.ival.ival ?? 0);
  if (constant.boolval) return String(constant.boolval.boolval ?? false);
  return constant.fval?.fval ?? constant.bsval?.bsval ?? (constant.sval && (constant.sval.sval ?? ''));
}

export function typeOf(type: TypeName | undefined): ColumnType {
  const path = strings(type?.names);
  const written = path.at(-1) ?? '';
  const builtIn = path.length > 1 ? path.at(-2) === 'pg_catalog' : isBuiltInType(written);
  // An interval's first modifier is a bit mask of its fields.
  const modifiers = (type?.typmods ?? []).slice(written === 'interval' ? 1 : 0).map((node) => constantOf(node) ?? '');
  return {
    name: builtIn ? printedName(written) : qualifiedName(path),
    args: modifiers.map((value) => (/^-?\d+$/.test(value) ? Number(value) : value)),
    ...(!builtIn && { custom: true }),
    ...(type?.arrayBounds && { array: true }),
  };
}

/** `EnableRowSecurity` as `ENABLE ROW SECURITY`. */
export function wordsOf(tag: string): string {
  return tag.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toUpperCase();
}
