// The parameters of `up`, and the way from them to what the runner passes.
import type { Passed } from '../../discover/calling.js';
import { endOf, nameOf, type Node, textOf } from '../../parse/nodes.js';
import type { ParsedFile } from '../../parse/source.js';
import { TENANT } from '../../support/tenant.js';

export type Uses = (name: string) => boolean;

/** A variable, or a pattern that takes an object apart. */
export interface Binding {
  readonly name?: string;
  readonly members?: Map<string, Binding>;
  /** Its type and its default, as they are written. */
  readonly rest: string;
}

export function bindingOf(source: ParsedFile, node: Node): Binding {
  if (node.type === 'AssignmentPattern') {
    const own = bindingOf(source, node.left);
    return { ...own, rest: own.rest + source.lines.text.slice(endOf(node.left), endOf(node)) };
  }
  const rest = 'typeAnnotation' in node && node.typeAnnotation ? textOf(source, node.typeAnnotation) : '';
  if (node.type !== 'ObjectPattern') return { name: nameOf(node) ?? '_', rest };
  const members = node.properties.flatMap((one) =>
    one.type === 'Property' && !one.computed ? [[nameOf(one.key)!, bindingOf(source, one.value)] as const] : [],
  );
  return { members: new Map(members), rest };
}

export function isUsed({ name, members }: Binding, uses: Uses): boolean {
  return members ? [...members.values()].some((member) => isUsed(member, uses)) : uses(name!);
}

/** It leaves out the members that nothing uses. */
export function printBinding({ name, members, rest }: Binding, uses: Uses): string {
  const kept = [...(members ?? [])].filter(([, member]) => isUsed(member, uses));
  const texts = kept.map(([key, member]) => (member.name === key ? '' : `${key}: `) + printBinding(member, uses));
  return (name ?? `{ ${texts.join(', ')} }`) + rest;
}

export type Wanted = 'queryInterface' | 'sequelize' | 'transaction' | 'schema';

function keysTo(passed: Passed, wanted: Wanted): string[] | undefined {
  if (wanted === 'schema' ? passed.kind === 'literal' && passed.value === TENANT : passed.kind === wanted) return [];
  for (const [key, member] of passed.kind === 'object' ? passed.members : []) {
    const keys = /^[A-Za-z_$][\w$]*$/.test(key) ? keysTo(member, wanted) : undefined;
    if (keys) return [key, ...keys];
  }
  return undefined;
}

function bindingFor(keys: readonly string[], name: string): Binding {
  return keys[0] ? { members: new Map([[keys[0], bindingFor(keys.slice(1), name)]]), rest: '' } : { name, rest: '' };
}

/** The expression for something that the runner passes. It adds to `parameters` what they lack for it. */
export function reach(parameters: Binding[], args: readonly Passed[], wanted: Wanted): string | undefined {
  const position = args.findIndex((passed) => keysTo(passed, wanted));
  if (position < 0) return undefined;
  const keys = keysTo(args[position]!, wanted)!;
  const name = keys.length > 0 && keys.at(-1) !== 'context' ? keys.at(-1)! : wanted;
  while (parameters.length < position) parameters.push({ name: `_${parameters.length + 1}`, rest: '' });
  let binding = (parameters[position] ??= bindingFor(keys, name));
  for (const [depth, key] of keys.entries()) {
    if (!binding.members) return [binding.name, ...keys.slice(depth)].join('.');
    if (!binding.members.has(key)) binding.members.set(key, bindingFor(keys.slice(depth + 1), name));
    binding = binding.members.get(key)!;
  }
  return binding.name;
}

const TYPES: Partial<Record<Passed['kind'], string>> = {
  queryInterface: 'QueryInterface',
  sequelize: 'Sequelize',
  transaction: 'Transaction',
  literal: 'string',
};

/** The TypeScript type of what a binding takes. */
export function typeOf(passed: Passed | undefined, binding: Binding | undefined, uses: Uses): string {
  if (passed?.kind !== 'object') return (passed && TYPES[passed.kind]) ?? 'unknown';
  const members = passed.members.filter(([key, { kind }]) => {
    const member = binding?.members?.get(key);
    return binding?.members ? member && isUsed(member, uses) : kind === 'object' || kind in TYPES;
  });
  return `{ ${members.map(([key, member]) => `${key}: ${typeOf(member, binding?.members?.get(key), uses)}`).join('; ')} }`;
}
