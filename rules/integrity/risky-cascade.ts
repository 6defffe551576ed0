import { type Cascade, cascadesByParent } from '../../src/analysis/models/cascades.js';
import { inModel } from '../../src/analysis/models/closing.js';
import { declaredAt } from '../../src/analysis/models/definitions.js';
import { replaceKey, withActions } from '../../src/analysis/models/keys.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { CUSTOMERS, ordersFile, referenceTo, tableFile } from '../../src/generate/examples/models.js';
import * as plan from '../../src/generate/steps.js';

const LONGEST_SHOWN = 8;

/** Finds the longest run of cascades from a table. Each table is looked at once, which also ends a cycle. */
function chainFinder(byParent: ReadonlyMap<string, readonly Cascade[]>) {
  const chains = new Map<string, readonly Cascade[]>();
  return function chainFrom(table: string, depth = 0): readonly Cascade[] {
    if (chains.has(table) || depth >= LONGEST_SHOWN) return chains.get(table) ?? [];
    chains.set(table, []);
    const options = (byParent.get(table) ?? [])
      .filter(({ child }) => !child.model?.through)
      .map((cascade) => [cascade, ...chainFrom(cascade.child.table.name, depth + 1)]);
    const longest = options.reduce<readonly Cascade[]>((best, next) => (next.length > best.length ? next : best), []);
    chains.set(table, longest.slice(0, LONGEST_SHOWN));
    return chains.get(table)!;
  };
}

function about(
  { child: { table, fromModel }, key }: Cascade,
  context: RuleContext,
): Omit<Problem, 'message' | 'impact'> {
  const restricted = withActions({ ...key, onDelete: 'RESTRICT' }, table);
  return {
    ...declaredAt(key.origin, table, key.columns[0], context, 'onDelete'),
    table: table.name,
    field: key.columns[0],
    fix: plan.fix(
      'Unless that is meant, let the key refuse the delete, and remove the children in the application:',
      fromModel ? inModel({ onDelete: 'RESTRICT' }) : replaceKey(table, key, restricted, context.database),
    ),
  };
}

const ITEMS = tableFile(3, 'items', [`orderId: { type: Sequelize.INTEGER, ${referenceTo('orders', 'CASCADE')} },`]);

export const riskyCascade: Rule = {
  id: 'risky-cascade',
  category: 'integrity',
  severity: 'medium',
  core: true,
  summary: 'A cascade reaches a paranoid table, or runs through three or more tables.',
  why: 'The database cascades without Sequelize: no hook runs, and rows that are meant to be only marked as deleted are gone. A chain is reported once, at its first key, and join tables do not lengthen it.',
  example: {
    dialect: 'mysql',
    files: { ...CUSTOMERS, ...ITEMS },
    bad: ordersFile(referenceTo('customers', 'CASCADE')),
    good: ordersFile(referenceTo('customers', 'RESTRICT')),
  },
  *checkProject(context) {
    const byParent = cascadesByParent(context);
    const all = [...byParent.values()].flat();
    const intoParanoid = new Set(all.filter(({ child: { model } }) => model?.paranoid && model.timestamps));
    for (const cascade of intoParanoid) {
      const { child, key } = cascade;
      yield {
        ...about(cascade, context),
        trace: [child.model!.place],
        names: [key.table],
        cause: 'paranoid',
        message: `A cascade reaches a paranoid table: ${key.table} → ${child.table.name}`,
        impact: `deleting a row of ${key.table} for good erases its ${child.table.name}, which are meant to be only marked as deleted`,
      };
    }
    const children = new Set(all.map(({ child }) => child.table.name));
    const chainFrom = chainFinder(byParent);
    for (const root of byParent.keys()) {
      const [first, ...rest] = children.has(root) ? [] : chainFrom(root);
      if (!first || rest.length === 0 || intoParanoid.has(first)) continue;
      const tables = [first, ...rest].map(({ child }) => child.table.name);
      yield {
        ...about(first, context),
        trace: rest.map(({ key }) => key.origin.place),
        names: [root, ...tables],
        cause: 'chain',
        message: `One delete cascades through ${[root, ...tables].join(' → ')}`,
        impact: `deleting a row of ${root} locks and removes rows as far as ${tables.at(-1)}, and no hook sees them go`,
      };
    }
  },
};
