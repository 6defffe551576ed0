import { isView } from '../../src/analysis/models/mapping.js';
import type { Association, Model } from '../../src/application/model.js';
import type { Rule } from '../../src/engine/rule.js';
import {
  CUSTOMER,
  CUSTOMERS,
  modelFile,
  NAME_ATTRIBUTE,
  ordersFile,
  referenceTo,
} from '../../src/generate/examples/models.js';
import { jsObject, jsString } from '../../src/generate/javascript.js';
import { uniqueBy } from '../../src/support/group.js';
import { lines } from '../../src/support/prose.js';

const REVERSE = {
  belongsTo: 'hasMany',
  hasOne: 'belongsTo',
  hasMany: 'belongsTo',
  belongsToMany: 'belongsToMany',
} as const;

function hasReverse(source: Model, { kind, keyModel }: Association, target: Model): boolean {
  return target.associations.some((other) =>
    // A join model's belongsTo is answered by the belongsToMany that goes through it, and the other way round.
    other.kind === 'belongsToMany'
      ? other.keyModel === keyModel
      : other.target === source.name &&
        other.keyModel === keyModel &&
        (other.kind === 'belongsTo') !== (kind === 'belongsTo'),
  );
}

const variable = ({ className, name }: Model) => className ?? name;

export const oneWayAssociation: Rule = {
  id: 'one-way-association',
  category: 'models',
  severity: 'medium',
  core: true,
  summary: 'An association has no counterpart on the other model.',
  why: 'Sequelize knows an association only from the side that declares it, so an `include` from the other side throws. Two models are reported once. Views, and the associations that Sequelize 7 reverses by itself, are left out.',
  example: {
    dialect: 'mysql',
    files: {
      ...CUSTOMERS,
      ...ordersFile(referenceTo('customers', 'SET NULL')),
      ...modelFile(
        'order',
        ['customerId: { type: DataTypes.INTEGER },'],
        undefined,
        'model.belongsTo(models.customer);',
      ),
    },
    bad: CUSTOMER,
    good: modelFile('customer', [NAME_ATTRIBUTE], undefined, 'model.hasMany(models.order);'),
  },
  *checkProject(context) {
    const byName = new Map(context.models.map((model) => [model.name, model]));
    for (const source of context.models.filter((model) => !isView(model, context))) {
      const associations = uniqueBy(source.associations, ({ target, keyModel }) => JSON.stringify([target, keyModel]));
      for (const association of associations) {
        const { kind, foreignKey, keyModel, place } = association;
        const target = byName.get(association.target);
        if (!target || target.partial || isView(target, context) || hasReverse(source, association, target)) continue;
        if (
          (context.project.sequelizeMajor === 7 && kind !== 'belongsTo') ||
          (source.through && kind !== 'belongsToMany') ||
          (target.through && keyModel === target.name)
        ) {
          continue;
        }
        const options =
          kind === 'belongsToMany'
            ? { through: jsString(keyModel), otherKey: jsString(foreignKey) }
            : { foreignKey: jsString(foreignKey) };
        yield {
          at: place,
          trace: [target.place],
          table: source.table,
          names: [source.name, kind, target.name],
          message: `${source.name} ${kind} ${target.name}, but ${target.name} has no ${kind === 'belongsTo' ? 'hasMany or hasOne' : REVERSE[kind]} back`,
          impact: `including ${source.name} in a query on ${target.name} throws an EagerLoadingError`,
          fix: lines(
            'Declare the other side too:',
            `${variable(target)}.${REVERSE[kind]}(${variable(source)}, ${jsObject(options)});`,
          ),
        };
      }
    }
  },
};
