import { valueOrResult } from '../../evaluate/calls.js';
import type { Machine } from '../../evaluate/machine.js';
import { toPlain } from '../../evaluate/plain.js';
import { ownKeys } from '../../evaluate/properties.js';
import type { ModelEdit } from '../../evaluate/sequelize/models.js';
import { placeOfSite } from '../../evaluate/sites.js';
import { isCallable, type Value } from '../../evaluate/values.js';
import type { Place } from '../../support/place.js';
import type { Association, ModelScope, Outline } from '../model.js';
import { type Assembled, hasConstraint, type Link } from './assembly.js';
import { describeAttributes, type Describing, tableKey } from './attributes.js';
import { optionalAtCreation } from './creation-types.js';
import { attributesSetByHooks } from './hooks.js';
import { declaredIndexes, uniqueKeysOf } from './indexes.js';
import { isUnknown } from './options.js';
import { keyPlace, memberOf, objectOf, type Sketch } from './sketch.js';

function keysOf(value: Value): string[] {
  const object = objectOf(value);
  return object ? ownKeys(object) : [];
}

function scopesOf(
  machine: Machine,
  { definition: { options }, place }: Sketch,
  edits: readonly ModelEdit[],
): ModelScope[] {
  // A function is called without arguments, which leaves the keys of its `where` in place.
  const result = (value: Value) => valueOrResult(machine, value);
  const listed = result(memberOf(options, 'scopes'));
  const written: [Value, Value, Place | undefined][] = [
    ['defaultScope', memberOf(options, 'defaultScope'), keyPlace(options, 'defaultScope')],
    ...keysOf(listed).map((name): [Value, Value, Place | undefined] => [
      name,
      memberOf(listed, name),
      keyPlace(listed, name),
    ]),
    ...edits.flatMap(({ kind, args, site }): [Value, Value, Place][] =>
      kind === 'addScope' ? [[args[0], args[1], placeOfSite(site)]] : [],
    ),
  ];
  return written.flatMap(([name, value, at]) => {
    const scope = result(value);
    const where = toPlain(memberOf(scope, 'where'));
    const order = toPlain(memberOf(scope, 'order'));
    return typeof name === 'string' && (where ?? order) ? [{ name, where, order, place: at ?? place }] : [];
  });
}

function associationOf(link: Link): Association {
  const { kind, real, target, holder, options, place } = link;
  return {
    kind,
    target: target.real.name,
    as: real.as,
    keyModel: holder.real.name,
    foreignKey: real.foreignKey,
    constraints: hasConstraint(link),
    collides: link.collides,
    scoped: options.scope !== undefined,
    place,
  };
}

export function describeModel(
  machine: Machine,
  model: Assembled,
  edits: readonly ModelEdit[],
  describing: Describing,
): Outline {
  const { real, sketch, implicit, place } = model;
  const { definition, options, defaults } = sketch;
  const { links } = describing.assembly;
  const held = links.filter(({ holder }) => holder === model);
  const attributes = describeAttributes(model, held, optionalAtCreation(definition), describing);
  const written = implicit ? undefined : definition.options;
  const className = !implicit && isCallable(definition.value) ? definition.value.name : '';
  const isNamed = implicit || options.values.tableName !== undefined;
  const hooks = [
    ...keysOf(memberOf(written, 'hooks')),
    ...edits.flatMap(({ kind, args }) => (kind === 'addHook' ? [args[0]] : [])),
  ];
  const timestamps = Reflect.get(real, '_timestampAttributes') as Record<string, string>;
  const timestampField = (role: string) => attributes.find(({ name }) => name === timestamps[role])?.field;
  return {
    name: real.name,
    className: className && className !== real.name ? className : undefined,
    table: tableKey(real.getTableName(), describing.project),
    uncertainTable:
      options.unknown.has('schema') || (!isNamed && isUnknown(options, defaults, 'freezeTableName', 'underscored')),
    attributes,
    indexes: implicit ? [] : declaredIndexes(model, attributes, describing.assembly),
    uniqueKeys: uniqueKeysOf(model),
    associations: links.filter(({ source }) => source === model).map(associationOf),
    scopes: implicit ? [] : scopesOf(machine, sketch, edits),
    timestamps: real.options.timestamps !== false,
    paranoid: real.options.paranoid === true,
    updatedAt: timestampField('updatedAt'),
    deletedAt: timestampField('deletedAt'),
    through: implicit ? 'implicit' : held.some(({ kind }) => kind === 'belongsToMany') ? 'declared' : undefined,
    hasHooks:
      hooks.includes('beforeValidate') ||
      (memberOf(written, 'hooks') !== undefined && !objectOf(memberOf(written, 'hooks'))),
    setByHooks: implicit ? [] : [...attributesSetByHooks(sketch, edits)],
    hasValidators: keysOf(memberOf(written, 'validate')).length > 0,
    partial:
      model.partial || attributes.some(({ uncertain }) => uncertain) || isUnknown(options, defaults, 'timestamps'),
    optionPlaces: new Map(
      keysOf(written).flatMap((key) => {
        const at = keyPlace(written, key);
        return at ? [[key, at] as const] : [];
      }),
    ),
    place,
  };
}
