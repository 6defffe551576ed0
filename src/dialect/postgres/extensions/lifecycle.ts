/** CREATE EXTENSION and DROP EXTENSION. */
import { createObject, findObject } from '../../../schema/apply/objects.js';
import type { TableDraft } from '../../../schema/draft.js';
import { about, dependent, rejected } from '../../../schema/errors.js';
import type { Run } from '../../../schema/run.js';
import type { ChangeOf } from '../../../sql/change.js';
import { releaseColumn } from '../columns.js';
import { quoteIfNeeded } from '../types.js';
import { release } from '../dependents.js';
import { stillNeeded } from '../wording.js';
import { meantExtension, requirementOf } from './known.js';
import { hasExtension, needsOf } from './needs.js';

export function createExtension(run: Run, change: ChangeOf<'createObject'>): void {
  const meant = meantExtension(change.name);
  if (meant) {
    const details = {
      ...about('other', change.name),
      explanation: `the extension is called ${meant}, not ${change.name}`,
      remedy: `Write CREATE EXTENSION IF NOT EXISTS ${quoteIfNeeded(meant)}.`,
    };
    run.refuse(rejected(['0A000', `extension "${change.name}" is not available`], details));
  }
  const name = meant ?? change.name;
  const required = requirementOf(name);
  if (required && !hasExtension(run.schema, required)) createObject(run, { ...change, name: required });
  // The config lists what production has today, which an old migration may be the one to have made.
  createObject(run, { ...change, name, orReplace: findObject(run, change)?.uncertain });
}

/** Refuses to drop an extension that is in use, or with CASCADE removes what uses it. It visits every table. */
export function releaseExtension(run: Run, { name, cascade }: ChangeOf<'dropObject'>): void {
  if (!hasExtension(run.schema, name)) return;
  const what = `extension ${name}`;
  const uses = (part: object | undefined) =>
    part !== undefined && needsOf(part, run.schema, run.database).some(({ extension }) => extension === name);
  const refuse = (table: TableDraft, kind: 'column' | 'index' | 'constraint', part: string, user: string) => {
    const details = {
      ...about(kind, part, table.name),
      explanation: `${user} uses the ${what}`,
      remedy: 'Leave the extension in place: others have come to rely on it.',
    };
    if (!cascade) table.refuse(dependent(stillNeeded(what), details));
  };
  release(
    run,
    run.schema.views.values().filter(({ source }) => uses(source)),
    what,
    cascade,
  );
  for (const table of run.schema.tables.values().map((found) => run.draft(found))) {
    for (const column of table.now.columns) {
      const goes = uses(column.type) || uses(column.generated);
      if (!goes && !uses(column.default)) continue;
      refuse(table, 'column', column.name, `${goes ? '' : 'the default of '}${table.name}.${column.name}`);
      if (!cascade || !table.find(column.name)) continue;
      if (goes) {
        table.remove('columns', ({ id }) => id === column.id);
        releaseColumn(table, column, true);
      } else table.alter(column, { default: undefined });
    }
    for (const index of table.now.indexes.filter(uses)) refuse(table, 'index', index.name, `the index ${index.name}`);
    for (const check of table.now.checks.filter(uses)) {
      refuse(table, 'constraint', check.name ?? '', `the constraint ${check.name}`);
    }
    if (!cascade) continue;
    table.remove('indexes', uses);
    table.remove('checks', uses);
  }
}
