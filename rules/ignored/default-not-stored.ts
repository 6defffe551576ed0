import {
  type ColumnSite,
  columnSite,
  inTheEnd,
  lasts,
  succeedingCalls,
  tableSite,
} from '../../src/analysis/calls/sites.js';
import { defaultFault } from '../../src/analysis/columns/defaults.js';
import type { Rule, RuleContext } from '../../src/engine/rule.js';
import { callCode } from '../../src/generate/calls.js';
import { writerAt } from '../../src/generate/choose-writer.js';
import { expression } from '../../src/generate/ddl.js';
import { changeExample } from '../../src/generate/examples/migrations.js';
import type { Operation } from '../../src/replay/history.js';
import { locate } from '../../src/replay/operation.js';
import { attributesOf, literal, withKeys } from '../../src/sequelize/arguments.js';
import { groupBy } from '../../src/support/group.js';
import { columnsOf, lines } from '../../src/support/prose.js';

function modelSupplies({ table, column }: ColumnSite, { models }: RuleContext): boolean {
  return models.some(
    (model) =>
      model.table === table.name &&
      (model.attributes.find(({ field }) => field === column.name)?.hasDefault ?? model.partial),
  );
}

/** The faults in a call's defaults that no later step mends. */
function lastingFaults(operation: Operation, context: RuleContext) {
  return attributesOf(operation).flatMap((attribute) => {
    if (!('defaultValue' in attribute.definition)) return [];
    const site = columnSite(tableSite(operation, context), attribute.column, context);
    const fault = site && defaultFault(attribute, site, operation, context);
    if (!fault || !lasts(site, context, ({ column }) => column.default?.text === site.column.default?.text)) return [];
    return [{ ...fault, attribute, site, supplied: modelSupplies(inTheEnd(site, context) ?? site, context) }];
  });
}

export const defaultNotStored: Rule = {
  id: 'default-not-stored',
  category: 'ignored',
  severity: 'high',
  core: false,
  summary: 'A default never reaches the database, or is frozen when the migration runs.',
  why:
    'Sequelize.NOW, UUIDV4 and functions are filled in by a model, so the column gets no default and raw inserts fail. ' +
    "`new Date()` and the string 'now' store one fixed moment. Medium when a model supplies the value.",
  example: changeExample(
    'mysql',
    [
      `await queryInterface.addColumn('customers', 'joined_at', { type: Sequelize.DATE, defaultValue: Sequelize.NOW });`,
      `await queryInterface.removeColumn('customers', 'joined_at');`,
    ],
    [
      `await queryInterface.addColumn('customers', 'joined_at', {\n  type: Sequelize.DATE,\n  defaultValue: Sequelize.literal('CURRENT_TIMESTAMP'),\n});`,
      `await queryInterface.removeColumn('customers', 'joined_at');`,
    ],
  ),
  *checkMigration(migration, context) {
    for (const operation of succeedingCalls(migration)) {
      const faults = lastingFaults(operation, context);
      for (const group of groupBy(
        faults,
        ({ cause, written, supplied }) => `${cause} ${written} ${supplied}`,
      ).values()) {
        const [{ cause, what, stores, needsSql, supplied, attribute, site }] = group;
        const code = writerAt(operation, migration.up, context);
        const table = site.table.name;
        const repaired = group.reduce(
          (args, { attribute: { path }, sql }) => withKeys(args, path, { defaultValue: sql && literal(sql) }),
          operation.args,
        );
        const setDefault = ({ site: { column }, sql }: (typeof group)[0]) =>
          sql && code.changeColumn(table, column, { ...column, default: expression(sql) });
        const columns = group.map((fault) => fault.site.column.name);
        const omitted =
          stores ?? (site.column.nullable ? 'rows inserted without it get NULL' : 'inserts that omit it fail');
        yield {
          at: operation,
          place: locate(operation, ...attribute.path, 'defaultValue'),
          severity: supplied ? 'medium' : 'high',
          table,
          field: group.length === 1 ? site.column.name : undefined,
          names: columns,
          cause,
          message: `The default of ${columnsOf(table, columns)} ${what}`,
          impact: supplied ? `the model supplies a value, but in raw SQL and bulkInsert ${omitted}` : omitted,
          fix: needsSql
            ? lines('Set it in SQL afterwards, as an expression.', ...group.map(setDefault))
            : lines(
                group[0].sql ? 'Give the default as SQL.' : 'Remove it here, and keep it in the model.',
                callCode(code, operation, repaired),
              ),
        };
      }
    }
  },
};
