// The renames that flags ask for, and those whose first half is in the history.
import type { ServerProfile } from '../dialect/profile.js';
import type { Rename } from '../generate/recipes/edit.js';
import { editsUnderWay } from '../generate/recipes/index.js';
import { findColumn, findNamed, findTable } from '../schema/lookup.js';
import type { Schema } from '../schema/model.js';
import { prefixOf } from '../schema/names.js';
import { GuardianError } from '../support/errors.js';
import { type Answer, type Decisions, printDecision } from './decisions.js';
import { type Renaming, subjectOf } from './work.js';

/** `free` are the names that only the models have. */
function refuse(answer: Answer, kind: string, free: readonly string[]): never {
  const start = answer.text.slice(0, -answer.value.length);
  const choices = free.map((name) => `  ${printDecision({ flag: 'rename', text: start + subjectOf(name) })}`);
  throw new GuardianError(
    `${printDecision(answer)}: ${answer.value} is no ${kind} that the models have and the migrations lack.`,
    choices.length > 0 ? ['Choose from:', ...choices].join('\n') : 'Rename it in the model first.',
  );
}

/** Tables come first, and the columns go by their table's new name. `isModelled` also knows the tables that are skipped. */
export function renamesOf(
  schema: Schema,
  wanted: Schema,
  isModelled: (table: string) => boolean,
  decisions: Decisions,
  database: ServerProfile,
): Renaming[] {
  const renames: Renaming[] = [];
  const hasColumn = (table: string, name: string) => {
    const owner = wanted.tables.get(table);
    return owner && findColumn(owner, name, database) !== undefined;
  };
  const take = (edit: Rename, answer?: Answer) => {
    const [table, names] = edit.kind === 'renameTable' ? [edit.to, []] : [edit.table, [edit.to, edit.from]];
    renames.push({ table, names, what: 'new name', edit, answers: answer && [answer] });
  };
  const isTaken = (table: string, column?: string) =>
    renames.some(
      (each) => each.table === table && (column === undefined ? each.names.length === 0 : each.names.includes(column)),
    );
  const begun = editsUnderWay(schema, database);
  // The models may have gone back to the old name meanwhile.
  for (const edit of begun) {
    if (edit.kind === 'renameTable' && !isModelled(edit.from) && isModelled(edit.to)) take(edit);
  }

  const known = schema.tables.values().filter(({ meta, uncertain }) => !meta && !uncertain);
  for (const { name: from } of known) {
    const answer =
      isModelled(from) || renames.some(({ edit }) => edit.from === from)
        ? undefined
        : decisions.answer('rename', [subjectOf(from)]);
    if (!answer) continue;
    const free = wanted.tables
      .values()
      .flatMap(({ name }) => (findTable(schema, name, database) || isTaken(name) ? [] : name));
    const to = [answer.value, prefixOf(from) + answer.value].find((name) => free.includes(name));
    take({ kind: 'renameTable', from, to: to ?? refuse(answer, 'table', free) }, answer);
  }
  const newNames = new Map(renames.map(({ edit }) => [edit.from, edit.to]));
  for (const edit of begun) {
    if (edit.kind !== 'renameColumn') continue;
    const table = newNames.get(edit.table) ?? edit.table;
    if (hasColumn(table, edit.to) && !hasColumn(table, edit.from)) take({ ...edit, table });
  }
  for (const old of known) {
    const table = newNames.get(old.name) ?? old.name;
    const columns = wanted.tables.get(table)?.columns;
    for (const { name: from } of columns ? old.columns : []) {
      if (columns!.some(({ name }) => name === from) || isTaken(table, from)) continue;
      const answer = decisions.answer('rename', [subjectOf(old.name, from), subjectOf(table, from)]);
      if (!answer) continue;
      // Where the server ignores letter case, the models may have the column in another.
      const respelled = findNamed(columns!, from, database);
      const lacking = columns!.filter(({ name }) => !findColumn(old, name, database) && !isTaken(table, name));
      const free = (respelled ? [respelled] : lacking).map(({ name }) => name);
      if (!free.includes(answer.value)) refuse(answer, `column of ${table}`, free);
      take({ kind: 'renameColumn', table, from, to: answer.value }, answer);
    }
  }
  return renames;
}
