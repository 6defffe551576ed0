import { MagicString } from 'magic-string';
import { profileOf } from '../dialect/profile.js';
import { isSql } from '../discover/migration-files.js';
import type { Finding } from '../engine/finding.js';
import type { Category } from '../engine/rule.js';
import { diskStore } from '../files/disk.js';
import { filesOf } from '../files/files.js';
import { overlay } from '../files/overlay.js';
import { workspaceOn } from '../parse/workspace.js';
import { replayWith } from '../scan/analyse.js';
import { check, type Checked } from '../scan/check.js';
import type { Reviewed } from '../scan/review.js';
import { groupBy } from '../support/group.js';
import { addAwait } from './add-await.js';
import { passTransaction } from './pass-transaction.js';
import type { Declined, Draft, Repair } from './repair.js';
import { restateColumn } from './restate-column.js';
import { FileStyle } from './style.js';
import { writeDown } from './write-down.js';

/** `down` comes last, because it is written from what `up` does once that is mended. */
export const REPAIRS: readonly Repair[] = [addAwait, passTransaction, restateColumn, writeDown];

/** One edit can uncover the next: an awaited helper may hold a call that lacks its own `await`. */
const MOST_ROUNDS = 5;

const FAULTS: readonly Category[] = ['will-fail', 'rollback', 'async', 'coverage'];

export interface Outcome {
  readonly file: string;
  readonly rule: string;
  /** Absent when the file was edited. */
  readonly declined?: Declined;
}

type Texts = ReadonlyMap<string, string>;

export interface Edit {
  /** The text that the edit was made from. */
  readonly before: string;
  readonly after: string;
}

/** Where edits are tried out. */
export interface Trial {
  /** Before any edit. */
  text(file: string): string;
  check(texts: Texts): Promise<Checked>;
}

/** On the working tree, with the whole history. One reading serves every round, whatever is saved meanwhile. */
export function trialOnDisk(project: Reviewed): Trial {
  const { files, settings } = project.workspace;
  const disk = diskStore(files.root);
  return {
    text: (file) => disk.text(file)!,
    async check(texts) {
      const overrides = new Map(Array.from(texts, ([file, text]) => [file, () => Buffer.from(text)]));
      const analysis = { ...project, workspace: workspaceOn(filesOf(files.root, overlay(disk, overrides)), settings) };
      return check([{ ...analysis, history: await replayWith(analysis) }], settings.cwd)[0]!;
    },
  };
}

/** The migration with its edits, or why none could be made. */
function editFile(
  repair: Repair,
  findings: readonly Finding[],
  file: string,
  { history, project, workspace }: Checked,
): { draft?: Draft; declined?: Declined } {
  const migration = history.migrations.find((candidate) => candidate.file === file)!;
  const source = isSql(file) ? undefined : workspace.sources.get(file);
  if (source?.status !== 'parsed') return { declined: 'only JavaScript and TypeScript are edited' };
  const draft: Draft = {
    migration,
    project,
    history,
    database: profileOf(project.database),
    source,
    style: new FileStyle(source),
    text: new MagicString(workspace.files.read(file)!),
    edited: new Set(),
  };
  const reasons = findings.map((finding) => repair.edit(finding, draft));
  return draft.text.hasChanged() ? { draft } : { declined: reasons.find(Boolean) };
}

/** A serious fault of a kind that the file did not have before its edit. */
export function newFault(file: string, before: Checked, after: Checked): Finding | undefined {
  const inFile = ({ findings }: Checked) => findings.filter(({ place }) => place.file === file);
  const known = new Set(inFile(before).map(({ rule }) => rule.id));
  const isFault = ({ rule, severity }: Finding) => severity !== 'medium' && FAULTS.includes(rule.category);
  return inFile(after).find((finding) => isFault(finding) && !known.has(finding.rule.id));
}

/** An edit stands only if the replay of the edited file bears it out. */
function objection(repair: Repair, draft: Draft, before: Checked, after: Checked): Declined | undefined {
  const { file } = draft.migration;
  const added = newFault(file, before, after);
  if (added) return `the edit would bring a new fault (${added.rule.id})`;
  return repair.verify?.(
    after.history.migrations.find((migration) => migration.file === file)!,
    draft,
  );
}

/** Works out the new text of each file, without writing anything. `wanted` are the findings that may be fixed. */
export async function planEdits(
  trial: Trial,
  wanted: readonly Finding[],
): Promise<{ edits: ReadonlyMap<string, Edit>; outcomes: Outcome[] }> {
  const outcomes = new Map<string, Outcome>();
  // A file can have two outcomes for one rule: some findings fixed, and others left.
  const note = (file: string, { rule }: Repair, declined?: Declined) =>
    outcomes.set(`${rule} ${file} ${!declined}`, { file, rule, declined });
  let texts: Texts = new Map();
  let current = await trial.check(texts);

  for (const repair of REPAIRS) {
    const open = new Set(wanted.filter(({ rule }) => rule.id === repair.rule).map(({ place }) => place.file));
    for (let round = 0; round < MOST_ROUNDS && open.size > 0; round++) {
      const findings = current.findings.filter(({ rule, place }) => rule.id === repair.rule && open.has(place.file));
      const proposed = new Map<string, Draft>();
      for (const [file, own] of groupBy(findings, ({ place }) => place.file)) {
        const { draft, declined } = editFile(repair, own, file, current);
        if (draft) proposed.set(file, draft);
        else note(file, repair, declined);
      }
      open.clear();
      if (proposed.size === 0) break;

      const edits = Array.from(proposed, ([file, { text }]) => [file, text.toString()] as const);
      const tried = await trial.check(new Map([...texts, ...edits]));
      for (const [file, text] of edits) {
        const declined = objection(repair, proposed.get(file)!, current, tried);
        note(file, repair, declined);
        if (declined) continue;
        texts = new Map(texts).set(file, text);
        open.add(file);
      }
      current = open.size === proposed.size ? tried : await trial.check(texts);
    }
  }
  const edits = new Map(Array.from(texts, ([file, after]) => [file, { before: trial.text(file), after }]));
  return { edits, outcomes: [...outcomes.values()] };
}
