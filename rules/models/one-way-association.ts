import { associationsOf } from '../../src/analysis/models/mapping.js';
import { releaseOf } from '../../src/dialect/sequelize.js';
import type { Rule } from '../../src/engine/rule.js';
import {
  CUSTOMER,
  CUSTOMERS,
  modelFile,
  NAME_ATTRIBUTE,
  ordersFile,
  referenceTo,
} from '../../src/generate/examples/models.js';
import { printValue } from '../../src/generate/print-value.js';
import * as plan from '../../src/generate/steps.js';

const REVERSE = { belongsTo: 'hasMany', hasOne: 'belongsTo', hasMany: 'belongsTo', belongsToMany: 'belongsToMany' };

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
    for (const { source, target, kind, foreignKey, keyModel, place } of associationsOf(context)) {
      const isAnswered = target.associations.some((other) =>
        // A join model's belongsTo is answered by the belongsToMany that goes through it, and the other way round.
        other.kind === 'belongsToMany'
          ? other.keyModel === keyModel
          : other.target === source.name &&
            other.keyModel === keyModel &&
            (other.kind === 'belongsTo') !== (kind === 'belongsTo'),
      );
      const isOfJoinModel =
        (source.through && kind !== 'belongsToMany') || (target.through && keyModel === target.name);
      const isReversedForIt = releaseOf(context.project).definesInverses && kind !== 'belongsTo';
      if (isAnswered || isOfJoinModel || isReversedForIt || target.partial) continue;
      const options = kind === 'belongsToMany' ? { through: keyModel, otherKey: foreignKey } : { foreignKey };
      const [own, other] = [source, target].map(({ className, name }) => className ?? name);
      yield {
        at: place,
        trace: [target.place],
        table: source.table,
        names: [source.name, kind, target.name],
        message: `${source.name} ${kind} ${target.name}, but ${target.name} has no ${kind === 'belongsTo' ? 'hasMany or hasOne' : REVERSE[kind]} back`,
        impact: `including ${source.name} in a query on ${target.name} throws an EagerLoadingError`,
        fix: plan.fix(
          'Declare the other side too:',
          plan.code(`${other}.${REVERSE[kind]}(${own}, ${printValue(options)});`),
        ),
      };
    }
  },
};
