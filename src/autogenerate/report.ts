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
const titleOf = ({ words }: MigrationDraft) => words.join(' ');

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

export function formatProposal(proposal: Proposal, options: ReportOptions): string {
  const { mode, verbose } = options;
  const style = createStyle(options.color);
  const { files, waiting, refusals, kept, skipped, oldDrift } = describeProposal(proposal, options);
  const section = (heading: string, items: readonly string[], isCut = false, ...rest: string[]) => {
    const shown = isCut && !verbose ? items.slice(0, MOST_LISTED) : items;
    const listed = [
      ...shown.map((item) => `  ${printable(item)}`),
      ...leftOutLines(items.length - shown.length, style, '  '),
    ];
    return items.length > 0 ? [style.bold(heading), ...listed, ...rest.map(printable)].join('\n') : [];
  };
  const verb = mode === 'write' ? 'Wrote' : 'Would write';
  const pathsOf = (waits: boolean) => files.flatMap((file) => (file.waits === waits ? file.path : []));
  const [first, later] = [pathsOf(false), pathsOf(true)];
  const again = ['guardian generate --deployed REF', ...proposal.unrecorded.map(printDecision)].join(' ');
  const isIdle = !needsWork(proposal);
  const isInStep = waiting.length + skipped.length + oldDrift.length === 0;
  const { notes } = proposal;
  return `${[
    mode === 'dry run'
      ? files.map(({ path, text }) => `${style.dim(`==> ${printable(path)} <==`)}\n${visible(text!)}`)
      : [],
    isIdle ? (isInStep ? 'Nothing to write: the migrations build what the models want.' : 'Nothing to write now.') : [],
    section('Decisions are missing:', questionLines(proposal.questions)),
    section('Guardian cannot write these changes:', refusals),
    section(
      `${verb} ${counted(first.length, 'file')}, to run before the new release is deployed:`,
      first,
      false,
      ...notes.expand,
    ),
    later.length > 0
      ? section(
          `${verb} ${counted(later.length, 'file')}, to run only once the new release has replaced the old one everywhere:`,
          later,
          false,
          ...notes.contract,
        )
      : section(
          'These steps wait until the new release has replaced the old one everywhere:',
          waiting,
          true,
          ...notes.contract,
          `Then run: ${again}`,
          'REF is the commit of that release. --all-steps writes them now.',
        ),
    notes.files.map(printable),
    section(
      'Kept, though no model has them (--drop NAME removes one):',
      kept.map(({ kind, name }) => `${name} (${kind})`),
      true,
    ),
    section(
      'Nothing is written for these:',
      skipped.map(({ name, why }) => `${name}: ${why}`),
      true,
    ),
    section(
      `Left as they are: ${counted(oldDrift.length, 'difference')} that the application works with, and that git does not show to be new:`,
      oldDrift,
      true,
      '--only TABLE.COLUMN closes one, and --old-drift all.',
    ),
  ]
    .flat()
    .join('\n\n')}\n`;
}

/** A file's text keeps its lines and tabs. */
const visible = (text: string) =>
  text
    .trimEnd()
    .split(/\r?\n/)
    .map((line) => line.split('\t').map(printable).join('\t'))
    .join('\n');
