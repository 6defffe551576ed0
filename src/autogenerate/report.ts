// What `guardian generate` tells its user.
import { relativePath } from '../files/paths.js';
import type { MigrationDraft } from '../generate/migration-draft.js';
import { createStyle, leftOutLines } from '../report/style.js';
import { printable } from '../support/printable.js';
import { counted } from '../support/text.js';
import { printDecision } from './decisions.js';
import { labelOf, type Proposal } from './proposal.js';
import { questionLines } from './refusals.js';
import { subjectOf } from './work.js';

export interface ReportOptions {
  readonly cwd: string;
  readonly mode: 'write' | 'dry run' | 'check';
  readonly color: boolean;
  readonly verbose?: boolean;
}

const MOST_LISTED = 8;
const ONCE_DEPLOYED = 'once the release with these models has replaced the old one everywhere';
export const titleOf = ({ words }: MigrationDraft) => words.join(' ');

export function needsWork({ files, questions, refusals }: Proposal): boolean {
  return files.length + questions.length + refusals.length > 0;
}

export function describeProposal(proposal: Proposal, { cwd, mode }: ReportOptions) {
  const { analysis, files, waiting, notes, questions, refusals, kept, skipped, old } = proposal;
  return {
    name: analysis.project.name,
    files: files.map(({ path, draft, text }) => ({
      path: relativePath(cwd, path),
      stage: draft.stage,
      waits: waiting.includes(draft),
      text: mode === 'dry run' ? text : undefined,
    })),
    waiting: waiting.map(titleOf),
    notes: Object.values(notes).flat(),
    decisions: questions.map(({ about, choices }) => ({ about, choices: choices.map(printDecision) })),
    refusals,
    kept: kept.map(({ kind, drop }) => ({ kind, name: drop.text })),
    skipped: [
      ...skipped.map(({ table, name, why }) => ({ name: subjectOf(table, name), why })),
      ...analysis.models.unreadModels.map(({ name, why, place }) => ({
        name: name ?? relativePath(cwd, place.file),
        why: `the model could not be read (${why})`,
      })),
    ],
    oldDrift: old.map(labelOf),
  };
}

/** A heading, its list, and the sentences that follow it. */
interface Section {
  readonly heading: string;
  readonly items: readonly string[];
  /** Only `--verbose` shows all items. */
  readonly isCut?: boolean;
  readonly notes?: readonly string[];
}

function sectionsOf(proposal: Proposal, options: ReportOptions): Section[] {
  const { files, waiting, refusals, kept, skipped, oldDrift } = describeProposal(proposal, options);
  const { notes, unrecorded, only, questions } = proposal;
  const written = (waits: boolean, when: string) => {
    const items = files.flatMap((file) => (file.waits === waits ? file.path : []));
    return {
      heading: `${options.mode === 'write' ? 'Wrote' : 'Would write'} ${counted(items.length, 'file')}, ${when}:`,
      items,
    };
  };
  const later = written(true, `to run only ${ONCE_DEPLOYED}`);
  const again = [...unrecorded, ...only.map((text) => ({ flag: 'only' as const, text }))].map(printDecision);
  const command = ['guardian generate --deployed REF', ...again].join(' ');
  return [
    { heading: 'Decisions are missing:', items: questionLines(questions) },
    { heading: 'Guardian cannot write these changes:', items: refusals },
    { ...written(false, 'to run before the next release starts'), notes: [...notes.files, ...notes.expand] },
    later.items.length > 0
      ? { ...later, notes: notes.contract }
      : {
          heading: `To be written ${ONCE_DEPLOYED}:`,
          items: waiting,
          isCut: true,
          notes: [...notes.contract, `With that release as REF, run: ${command}`, '--all-steps writes them now.'],
        },
    { heading: 'Nothing is written for these:', items: skipped.map(({ name, why }) => `${name}: ${why}`), isCut: true },
    {
      heading: 'Kept, though no model has them (--drop NAME removes one):',
      items: kept.map(({ kind, name }) => `${name} (${kind})`),
      isCut: true,
    },
    {
      heading: `Left alone: ${counted(oldDrift.length, 'difference')} that the application works with, and git does not show as new:`,
      items: oldDrift,
      isCut: true,
      notes: ['--only TABLE.COLUMN closes one, and --old-drift all.'],
    },
  ];
}

export function formatProposal(proposal: Proposal, options: ReportOptions): string {
  const style = createStyle(options.color);
  const { files, waiting, skipped, old, notes } = proposal;
  const texts = (options.mode === 'dry run' ? files : []).map(
    ({ path, text }) => `${style.dim(`==> ${printable(relativePath(options.cwd, path))} <==`)}\n${visible(text)}`,
  );
  const isInStep = waiting.length + skipped.length + old.length === 0;
  const verdict = isInStep ? 'Nothing to write: the migrations build what the models want.' : 'Nothing to write now.';
  const sections = sectionsOf(proposal, options).flatMap(({ heading, items, isCut, notes: own = [] }) => {
    const shown = isCut && !options.verbose ? items.slice(0, MOST_LISTED) : items;
    const lines = [
      style.bold(heading),
      ...shown.map((item) => `  ${printable(item)}`),
      ...leftOutLines(items.length - shown.length, style, '  '),
      ...own.map((note) => `• ${printable(note)}`),
    ];
    return items.length > 0 ? lines.join('\n') : [];
  });
  const lone = files.length > 0 ? [] : notes.files.map(printable);
  return `${[...texts, ...(needsWork(proposal) ? [] : [verdict]), ...sections, ...lone].join('\n\n')}\n`;
}

/** A file's text keeps its lines and tabs. */
const visible = (text: string) =>
  text
    .trimEnd()
    .split(/\r?\n/)
    .map((line) => line.split('\t').map(printable).join('\t'))
    .join('\n');
