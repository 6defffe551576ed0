// Models that a class defines only once it is instantiated: in its constructor, a field or a method.
import { callValue, construct } from '../../evaluate/calls.js';
import type { Machine } from '../../evaluate/machine.js';
import { ownValue } from '../../evaluate/properties.js';
import { siteOf } from '../../evaluate/sites.js';
import { ClassValue, Closure, Obj, type Value } from '../../evaluate/values.js';
import { nameOf, textOf } from '../../parse/nodes.js';
import { CHANGES, DEFINES } from './files.js';
import { argumentsFor } from './stand-in.js';

const says = (sign: RegExp, { scope, node }: ClassValue | Closure) => sign.test(textOf(scope.source, node));

/** A method that is told its model's name would define nothing with a stand-in, and is left to be reported as unread. */
function isToldName({ scope, node }: Closure): boolean {
  const name = /\.define\(\s*(\w+)\s*,/.exec(textOf(scope.source, node))?.[1];
  return name !== undefined && node.params.some((parameter) => nameOf(parameter) === name);
}

function exportedClasses(machine: Machine, file: string): ClassValue[] {
  const exports = machine.modules.load(file);
  if (!(exports instanceof Obj)) return [];
  const values = new Set([exports, ...[...exports.props.keys()].map((key) => ownValue(exports, key))]);
  return [...values]
    .filter((value) => value instanceof ClassValue)
    .filter(({ scope }) => scope.source.lines.file === file);
}

function instantiate(machine: Machine, owner: ClassValue, argument: Value): void {
  const { reached } = machine.world.models;
  const site = siteOf(owner);
  const self = machine.attempt(() => construct(machine, owner, argumentsFor(owner.initialiser, argument), site));
  if (!(self instanceof Obj) || reached.has(site.source)) return;
  const methods = [...owner.prototype.props.values()]
    .filter((value) => value instanceof Closure)
    .filter((method) => !isToldName(method));
  for (const run of new Set([DEFINES, CHANGES].flatMap((sign) => methods.filter((method) => says(sign, method))))) {
    machine.attempt(() => callValue(machine, run, self, argumentsFor(run, argument), site));
  }
}

/** The last resort for files in which loading has reached no model. `argument` stands in for every parameter. */
export function instantiateDefiners(machine: Machine, definers: readonly string[], argument: Value): void {
  const reached = new Set(Array.from(machine.world.models.reached.keys(), ({ lines }) => lines.file));
  for (const file of definers.filter((definer) => !reached.has(definer))) {
    for (const owner of exportedClasses(machine, file)) if (says(DEFINES, owner)) instantiate(machine, owner, argument);
  }
}
