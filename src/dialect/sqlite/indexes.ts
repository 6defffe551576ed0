import type { TableDraft } from '../../schema/draft.js';
import { about, dependent, duplicate, unknown } from '../../schema/errors.js';
import { linkedTables } from '../../schema/links.js';
import { findNamed, findRelation } from '../../schema/lookup.js';
import type { Index, Table } from '../../schema/model.js';
import type { Run } from '../../schema/run.js';
import { mayBeUnlistedPart } from '../../schema/uncertainty.js';
import type { ChangeOf, IndexDefinition, IndexPart } from '../../sql/change.js';
import { says } from './wording.js';

export function findIndex({ schema, database }: Run, name: string): { table: Table; index: Index } | undefined {
  for (const table of linkedTables(schema, 'tables with a part called', name)) {
    const index = findNamed(table.indexes, name, database);
    if (index) return { table, index };
  }
  return undefined;
}

export function addIndex(table: TableDraft, definition: IndexDefinition, ifNotExists = false): void {
  const { run } = table;
  const { name = '' } = definition;
  const details = about('index', name, table.name);
  const namesake = findRelation(run.schema, name, run.database);
  if (namesake) run.refuse(duplicate(says(`there is already a table named ${name}`), details), namesake);
  const old = findIndex(run, name);
  if (old && ifNotExists) return run.skip();
  if (old) run.refuse(duplicate(says(`index ${name} already exists`), details), old.table);
  definition.where?.columns.forEach((column) => table.mention(column));
  const isText = ({ column }: IndexPart) =>
    column !== null &&
    !table.now.uncertain &&
    !table.find(column) &&
    run.engine.isSystemColumn(run, table.name, column);
  const parts = table.resolveParts(definition.parts.map((part) => (isText(part) ? { column: null } : part)));
  table.remove('indexes', (index) => index === old?.index);
  table.add('indexes', { ...definition, name, parts, origin: run.origin });
}

export function dropIndex(run: Run, { name, ifExists }: ChangeOf<'dropIndex'>): void {
  const found = findIndex(run, name);
  if (!found) {
    if (ifExists) return run.skip();
    return run.refuse(
      unknown(says(`no such index: ${name}`), about('index', name)),
      mayBeUnlistedPart(run.schema, name),
    );
  }
  const table = run.open(found.table.name);
  if (found.index.constraint) {
    const said = says('index associated with UNIQUE or PRIMARY KEY constraint cannot be dropped');
    table.refuse(dependent(said, about('index', name, table.name)));
  }
  table.remove('indexes', (index) => index === found.index);
}
