import path from 'node:path';
import { profileOf } from '../../dialect/profile.js';
import { releaseOf } from '../../dialect/sequelize.js';
import { migrationKey } from '../../discover/migration-files.js';
import { ownListOf } from '../../discover/own-list.js';
import { relativePath } from '../../files/paths.js';
import type { MigrationDraft } from '../../generate/migration-draft.js';
import type { Plan } from '../../generate/plan.js';
import { printPlan } from '../../generate/print.js';
import { STYLES } from '../../generate/style.js';
import type { Analysis } from '../../scan/analyse.js';
import { GuardianError } from '../../support/errors.js';
import { conventionsOf } from './conventions.js';
import { settledLayout } from './formatter-settings.js';
import { laidOut, layoutOf } from './layout.js';
import { Namer, stemOf, wordsIn, wordsOfName } from './naming.js';
import { underRunner } from './runner-transaction.js';
import type { NewFile } from './write.js';

export interface Draft extends MigrationDraft {
  /** It runs before the migrations that are there. */
  readonly isFirst?: boolean;
}

export interface MigrationFile extends NewFile {
  readonly draft: Draft;
  /** Why the code is not exact, as clauses. */
  readonly gaps: readonly string[];
  /** It is the `down` of the SQL file before it, and no migration by itself. */
  readonly isDown?: boolean;
}

export interface PrintedFiles {
  /** In the order in which they are to run. */
  readonly files: readonly MigrationFile[];
  /** Those of the drafts that are to follow some day. They are only replayed, so they are not laid out. */
  readonly later: readonly MigrationFile[];
  /** Sentences for the user: what is left to do by hand, or why a name looks odd. */
  readonly notes: readonly string[];
  /** The runner takes only what this file lists, so it does not see the new ones yet. */
  readonly list?: string;
}

/** A SQL migration keeps its `down` where the one before it does. */
function sqlFiles({ history }: Analysis, file: string, up: string, down: string): NewFile[] {
  const undone = history.migrations.findLast((migration) => migration.down);
  const place = undone?.down?.place.file;
  if (!undone || !place) return [{ path: file, text: `${up}\n` }];
  if (place === undone.file) return [{ path: file, text: `${up}\n\n-- down\n${down}\n` }];
  const beside = path.relative(path.dirname(undone.file), place).replace(stemOf(undone.file), () => stemOf(file));
  return [
    { path: file, text: `${up}\n` },
    { path: path.join(path.dirname(file), beside), text: `${down}\n` },
  ];
}

/** A second run would write again what the list still lacks. */
function refuseUnlisted({ project, workspace }: Analysis): void {
  const missing = project.unlisted?.find(
    ({ cause, file }) => cause === 'list' && file > project.migrations.toSorted().at(-1)!,
  );
  if (!missing) return;
  const [file, list] = [missing.file, missing.setUp].map((one) => relativePath(workspace.settings.cwd, one));
  throw new GuardianError(`${file} is not in the runner's list, so it never runs.`, `Add it to ${list}, or delete it.`);
}

/** The drafts as files that look like the project's own. It writes nothing. */
export async function printFiles(
  analysis: Analysis,
  drafts: readonly Draft[],
  { name, now = Date.now(), later = [] }: { name?: string; now?: number; later?: readonly Draft[] } = {},
): Promise<PrintedFiles> {
  const given = name === undefined ? undefined : wordsOfName(name);
  if (drafts.length === 0) return { files: [], later: [], notes: [] };
  refuseUnlisted(analysis);
  const { project, workspace } = analysis;
  const conventions = conventionsOf(analysis);
  const { home, template, like } = conventions;
  const { migrations, migrationFolders: folders } = project;
  const list = project.runner === 'cli' ? undefined : ownListOf({ home, migrations, folders, runners: [] })?.file;
  const namer = new Namer(migrations, path.dirname(like), now, list === undefined);
  const database = profileOf(project.database);
  const blocking = new Set<string>();
  const shown = (file: string) => relativePath(workspace.settings.cwd, file);
  const files: MigrationFile[] = [];
  const entries: string[] = [];
  let layout;
  for (const draft of [...drafts, ...later]) {
    const isDue = drafts.includes(draft);
    const words = given && drafts.length === 1 ? given : wordsIn([...(given ?? []), ...draft.words]);
    const file = draft.isFirst ? namer.first(words, like) : namer.next(words, like);
    const print = (steps: Plan) => {
      const { plan, style, blocks } = underRunner(steps, template?.style ?? STYLES.sql, project, database);
      if (blocks && isDue) blocking.add(shown(file));
      return printPlan(plan, { database, style, release: releaseOf(project), schema: draft.schema });
    };
    const [up, down] = [print(draft.up), print(draft.down)];
    const about = { draft, gaps: [...new Set([...up.gaps, ...down.gaps])] };
    const entry = template?.exported?.({ file, words }) ?? migrationKey(file);
    if (isDue) entries.push(`${entry}, from ${shown(file)}, at the ${draft.isFirst ? 'start' : 'end'}`);
    if (!template) {
      const parts = sqlFiles(analysis, file, up.code, down.code);
      files.push(...parts.map((part, index) => ({ ...part, ...about, isDown: index > 0 })));
      continue;
    }
    layout ??= await settledLayout(home, file, layoutOf(conventions.recent));
    const code = template.print(
      up.code,
      down.code || '// There is nothing to undo.',
      { file, words },
      conventions.header,
    );
    files.push({ path: file, text: isDue ? await laidOut(code, layout) : code, ...about });
  }
  const notes = [
    list && `The runner takes only what ${shown(list)} lists. Add to it: ${entries.join('; ')}.`,
    ...Array.from(
      blocking,
      (file) => `The runner's transaction keeps ${file} from letting writes go on while it runs.`,
    ),
    namer.obstacle && `The new names leave the usual numbering, in order to sort after ${namer.obstacle}.`,
  ];
  const of = (own: readonly Draft[]) => files.filter(({ draft }) => own.includes(draft));
  return { files: of(drafts), later: of(later), notes: notes.filter((note): note is string => Boolean(note)), list };
}
