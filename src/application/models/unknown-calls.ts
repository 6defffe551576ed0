import type { Machine } from '../../evaluate/machine.js';
import { ASSOCIATION_KINDS } from '../../evaluate/port.js';
import { ownKeys, ownValue } from '../../evaluate/properties.js';
import { decoratedClass } from '../../evaluate/sequelize/decorators.js';
import { isDataType, Obj, type Site, type Unknown, type Value } from '../../evaluate/values.js';
import { nameOf, unwrap } from '../../parse/nodes.js';
import { memberOf } from './sketch.js';

function hasDataTypes(attributes: Value): boolean {
  const written = attributes instanceof Obj ? ownKeys(attributes).map((key) => ownValue(attributes, key)) : [];
  return written.some((attribute) => isDataType(attribute) || isDataType(memberOf(attribute, 'type')));
}

/**
 * Sees each call of unknown code that may bear on a model. `define` with Sequelize's data types is Sequelize's, on
 * whatever connection. An association or a decorator of the project's may have added attributes.
 */
export function onUnknownCall(machine: Machine, callee: Unknown, args: readonly Value[], site: Site): Value {
  const { models } = machine.world;
  const { node } = site;
  const called = node.type === 'CallExpression' ? unwrap(node.callee) : undefined;
  const method = called?.type === 'MemberExpression' ? nameOf(called.property) : undefined;
  if (method === 'define' && hasDataTypes(args[1])) return models.define({ machine, self: callee, args, site });

  const kind = ASSOCIATION_KINDS.find((name) => name === method);
  if (kind) models.record({ kind, source: callee, target: args[0], options: args[1], site });
  const isOwnDecorator = node.type === 'PropertyDefinition' && callee.traits.origin !== 'package';
  const owner = isOwnDecorator ? decoratedClass(args[0]) : undefined;
  if (owner) models.decorated.annotationsOf(owner).unread = callee;
  return undefined;
}
