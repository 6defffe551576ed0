// The way out for a statement that copies a large table while writes wait: a tool makes the copy in its place.
import type { CopyTool } from '../../dialect/mysql/copy-tool.js';
import type { ServerProfile } from '../../dialect/profile.js';
import type { Project } from '../../discover/project.js';
import { nameInRecord } from '../../discover/recorded-name.js';
import type { RuleContext } from '../../engine/rule.js';
import { ddlOf } from '../../generate/ddl.js';
import { oneLine } from '../../generate/javascript.js';
import * as plan from '../../generate/steps.js';
import type { ValueCheck } from '../../generate/value-check.js';
import type { Migration } from '../../replay/history.js';
import { keysReferencing } from '../../schema/lookup.js';
import type { Table } from '../../schema/model.js';
import { allIndexes } from '../../schema/parts.js';
import { columnNames, hasTrigger } from '../../schema/table-parts.js';
import { maximumLength, typeFamily } from '../../schema/type-change.js';
import { hasHole } from '../../sql/names.js';
import { tokenize } from '../../sql/tokens.js';
import { groupBy } from '../../support/group.js';
import { listOf } from '../../support/prose.js';
import { type Alteration, alterationsOf } from '../alterations.js';
import { checksOf } from '../rows/checks.js';
import { longestAsText } from '../rows/type-risks.js';
import { changesAnything, is } from '../steps.js';

type Setting = Pick<RuleContext, 'database' | 'project' | 'tables'>;

export interface OnlineCopy {
  readonly command: string;
  /** Sentences on what to know first. */
  readonly cautions: readonly string[];
  /** Statements for one session, which give the foreign keys their names back. */
  readonly restoring: readonly string[];
  /** The statement is all that its migration does, so the copy stands for the migration. */
  readonly isWholeMigration: boolean;
}

function isSameStatement({ step }: Alteration, { operation, sql }: Alteration['step']): boolean {
  return operation === step.operation && sql === step.sql;
}

/** The statement without `ALTER TABLE name`, its comments and its line breaks. */
function actionsOf({ step, addedIndexes: [index] }: Alteration, database: ServerProfile): string | undefined {
  const tokens = tokenize(step.sql, database.dialect).filter(({ key }) => key !== ';');
  if (tokens[0]?.key === 'CREATE') return index && ddlOf(database).addIndex(index);
  const isAlter = tokens[0]?.key === 'ALTER' && tokens[1]?.key === 'TABLE';
  if (!isAlter || tokens[3]?.key === '.' || hasHole(step.sql)) return undefined;
  const text = tokens
    .map(({ start, end }, at) => (start === tokens[at - 1]?.end ? '' : ' ') + step.sql.slice(start, end))
    .slice(3)
    .join('');
  return oneLine(text) === text ? text.trim() : undefined;
}

function hasRowKey(table: Table): boolean {
  const isRequired = (name: string | null) => table.columns.some((each) => each.name === name && !each.nullable);
  return allIndexes(table).some(({ unique, parts }) => unique && parts.every(({ column }) => isRequired(column)));
}

/** A NULL in a required column stops the tool, as it does ALTER TABLE. A value that does not fit does not. */
function keepsValues({ kind, from, to }: ValueCheck, database: ServerProfile): boolean {
  if (kind !== 'too-long' || typeFamily(from.type, database) === 'text') return kind === 'nulls';
  return longestAsText(from.type, from.type.values, database) <= maximumLength(to.type, database);
}

/** Why the tool would refuse the action, or lose rows or values by it, as a clause. */
function obstacleTo(alteration: Alteration, setting: Setting): string | undefined {
  const { step, table, before, after, renaming, addedForeignKeys } = alteration;
  if (!before.uncertain && !hasRowKey(before)) return `${table} has no primary key, by which it finds the rows`;
  if (before.foreignKeys.some((key) => key.table === table)) return `${table} has a foreign key to itself`;
  if (before.primaryKey && !after.primaryKey) return 'the statement drops the primary key, by which it finds the rows';
  if (renaming[0] !== renaming[1] || is(step, 'renameTable') || is(step, 'dropConstraint') || addedForeignKeys[0]) {
    return 'the statement also renames something or changes a constraint, which needs a statement of its own';
  }
  for (const check of checksOf(alteration, setting)) {
    if (check.kind === 'duplicates') return 'it would silently leave out the rows that then break a unique key';
    if (check.kind === 'no-default') return `it has no value for ${check.column.name} in the rows that it copies`;
    if ('from' in check && !keepsValues(check, setting.database)) {
      return `it would cut or empty the values of ${check.from.name} that do not fit`;
    }
  }
  return undefined;
}

function restoringKeys({ step, before }: Alteration, tool: CopyTool, database: ServerProfile): string[] {
  const ddl = ddlOf(database);
  const own = before.foreignKeys.map((key) => ({ table: before, key }));
  const byTable = groupBy([...own, ...keysReferencing(step.before, before.name)], ({ table }) => table.name);
  const statements = Array.from(byTable, ([table, keys]) => {
    const swaps = keys.map(
      ({ key }) => `DROP FOREIGN KEY ${ddl.name(tool.renamed(key.name!))}, ADD ${ddl.foreignKey(key)}`,
    );
    return ddl.alter(table, swaps.join(', '));
  });
  const checks = (value: number) => `SET ${database.locks.keyChecksSetting} = ${value}`;
  return statements.length > 0 ? [checks(0), ...statements, checks(1)] : [];
}

function cautionsOn(
  { table, before }: Alteration,
  all: readonly Alteration[],
  tool: CopyTool,
  database: ServerProfile,
) {
  const recollated = all
    .flatMap(({ changedColumns }) => changedColumns)
    .filter(({ from, to }) => database.types.encodings?.difference(from.encoding ?? {}, to.encoding ?? {}))
    .map(({ to }) => to.name);
  const mayMerge = allIndexes(before).some(
    (key) => key.unique && columnNames(key).some((one) => recollated.includes(one)),
  );
  const checks = before.checks.flatMap(({ name, column }) => (name && !column ? tool.renamed(name) : []));
  return [
    mayMerge && 'It silently leaves out a row that the new collation makes equal to another under a unique key.',
    checks.length > 0 && `It renames the checks to ${listOf(checks)}, and only another copy can undo that.`,
    before.uncertain &&
      `It needs a primary key on ${table}, and puts an underscore before the names of its constraints.`,
  ].flatMap((caution) => caution || []);
}

/** How the tool takes over the statement of an alteration, or else why it cannot. Undefined where it is not called for. */
export function onlineCopyOf(alteration: Alteration, setting: Setting): OnlineCopy | string | undefined {
  const { database, tables } = setting;
  const { run, step, table, before } = alteration;
  const tool = database.locks.copyTool;
  const blocks = step.cost && step.cost.work !== 'none' && step.cost.blocks !== 'nothing';
  if (!tool || !blocks || tables.isNew(step) || tables.size(table) === 'small') return undefined;
  // On the tool's empty twin, what is done to a partition would not be done to its rows.
  if (is(step, 'alterPartitions')) return undefined;
  const all = alterationsOf(run).filter((other) => isSameStatement(alteration, other.step));
  // The server adds a foreign key alone in place, once its checks are off.
  if (all.every((each) => is(each.step, 'addConstraint') && each.addedForeignKeys.length > 0)) return undefined;
  const obstacle = tool.tableNames.test(table)
    ? all.map((each) => obstacleTo(each, setting)).find(Boolean)
    : 'it fails on a table whose name needs quotes';
  if (obstacle) return `${tool.name} is no way out: ${obstacle}.`;
  const first = all[0]!;
  const actions = actionsOf(first, database);
  if (!actions) return undefined;
  const isReferenced = Boolean(before.uncertain) || keysReferencing(step.before, table).length > 0;
  const hasTriggers = Boolean(before.uncertain) || hasTrigger(before, step.before);
  return {
    command: tool.command({ table, actions, isReferenced, hasTriggers }),
    cautions: cautionsOn(first, all, tool, database),
    restoring: restoringKeys(first, tool, database),
    isWholeMigration:
      run.unread.length === 0 &&
      run.operations.every(({ model }) => !model) &&
      run.steps.every((other) => !changesAnything(other) || isSameStatement(alteration, other)),
  };
}

/** The statement that has the runner pass a migration over. Undefined where it keeps its record in a file. */
export function recording(
  name: string,
  project: Project,
  { quote }: ServerProfile,
  timestamps: readonly string[] = [],
): string | undefined {
  const { metaTable, metaColumn, metaFile } = project;
  if (metaFile !== undefined) return undefined;
  const values = [quote.string(name), ...timestamps.map(() => 'CURRENT_TIMESTAMP')].join(', ');
  return `INSERT INTO ${quote.table(metaTable)} (${[metaColumn, ...timestamps].map(quote.name).join(', ')}) VALUES (${values})`;
}

/** A fix, followed by the way out as comments. */
export function orOnlineCopy(
  fix: string | plan.Fix,
  alteration: Alteration,
  migration: Migration,
  context: RuleContext,
): string | plan.Fix {
  const copy = onlineCopyOf(alteration, context);
  if (copy === undefined) return fix;
  const own = typeof fix === 'string' ? plan.fix(fix) : fix;
  const remarks = typeof copy === 'string' ? [copy] : remarksOn(copy, migration, context);
  return { ...own, plan: [...own.plan, ...remarks.map(plan.remark)] };
}

function remarksOn(copy: OnlineCopy, migration: Migration, { project, database, relative }: RuleContext): string[] {
  const { command, cautions, restoring, isWholeMigration } = copy;
  const name = nameInRecord(migration.name, project);
  const record = isWholeMigration ? recording(name, project, database) : undefined;
  const statements = record ? [...restoring, record] : restoring;
  const after = [
    ...(restoring.length > 0 ? ['give the foreign keys their names back'] : []),
    isWholeMigration && project.metaFile
      ? `add ${name} to ${relative(project.metaFile)}`
      : 'record that migration as run',
  ];
  const instead = isWholeMigration
    ? 'in place of this migration'
    : 'give this statement a migration of its own, and in its place';
  return [
    [`Or, ${instead}, copy the table while writes go on (password in MYSQL_PWD).`, ...cautions].join(' '),
    command,
    `Then ${listOf(after)}${statements.length > 0 ? `: ${statements.join('; ')};` : '.'}`,
  ];
}
