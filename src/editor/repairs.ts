// The edits that mend a finding. Each is offered only once a replay of the edited file has borne it out.
import { findingsIn, withMigrations } from '../autogenerate/trial.js';
import type { Finding } from '../engine/finding.js';
import { newFault, planEdits, REPAIRS, type Trial } from '../fix/plan-edits.js';
import { printFixCode } from '../generate/print.js';
import { endOf, startOf } from '../parse/nodes.js';
import { isSpotOf, spotAt } from '../parse/spots.js';
import type { Reviewed } from '../scan/review.js';
import { diffSchemas } from '../schema/diff.js';
import { memo, memoByName } from '../support/memo.js';
import { clipped } from '../support/text.js';
import { type Suggestion, suggestion } from './edits.js';
import { type Note, textOf } from './notes.js';

const LONGEST_TITLE = 80;

/** Replays one migration alone, as the last of its history, which is quick enough to do while the user types. */
const trialOf = memo((project: Reviewed) =>
  memoByName((file): Trial => {
    const { history } = project;
    const { index, before } = history.migrations.find((migration) => migration.file === file)!;
    const earlier = {
      ...project,
      project: { ...project.project, migrations: project.project.migrations.slice(0, index) },
      history: { ...history, migrations: history.migrations.slice(0, index), schema: before, seedings: undefined },
    };
    const checkText = memoByName(async (text) => {
      const analysis = await withMigrations(earlier, [{ path: file, text }], [file]);
      return { ...analysis, findings: findingsIn(analysis, [file]), suppressed: [] };
    });
    const text = () => textOf(project, file);
    return { text, check: (texts) => checkText(texts.get(file) ?? text()) };
  }),
);

/** What `--fix` would do about all of this rule's findings in the file. */
async function repaired({ finding, project }: Note): Promise<Suggestion | undefined> {
  const { file } = finding.place;
  const repair = REPAIRS.find(({ rule }) => rule === finding.rule.id);
  const edit = repair && (await planEdits(trialOf(project)(file), [finding])).edits.get(file);
  return edit && suggestion(repair.title, edit.before, edit.after);
}

/** A fix for a lock makes the same change of the schema in another way. */
const isAnotherWay = ({ rule, operation }: Finding) =>
  rule.category === 'locking' && operation?.before !== operation?.after;

/** The file with the code of the finding's fix in the place of its call. */
function withFixPasted({ finding, project }: Note): string | undefined {
  const { fix, operation, place } = finding;
  if (typeof fix === 'string' || operation?.call.file !== place.file || !(fix.inPlace || isAnotherWay(finding))) {
    return undefined;
  }
  const source = project.workspace.sources.get(place.file);
  const { code, gaps } = printFixCode({ ...finding, fix });
  // A comment stands for what the printer left out, or for a step to be taken by hand.
  if (source.status !== 'parsed' || gaps.length > 0 || /(?:^|\s)\/[/*]/.test(code)) return undefined;
  let spot = spotAt(source, operation.call.end - 1);
  if (!isSpotOf(spot, 'CallExpression')) return undefined;
  const [, lone] = /^await ((?:(?!\n\w).)*);$/s.exec(code) ?? [];
  if (!lone) {
    if (!isSpotOf(spot.parent, 'AwaitExpression') || !isSpotOf(spot.parent.parent, 'ExpressionStatement')) {
      return undefined;
    }
    spot = spot.parent.parent;
    if (!isSpotOf(spot.parent, 'BlockStatement')) return undefined;
  }
  const { text } = source.lines;
  const [start, end] = [startOf(spot.node), endOf(spot.node)];
  const indent = /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', start) + 1))![0];
  // A line break in a template is part of its text.
  const laidOut = (lone ?? code).replace(/`(?:\\.|[^`\\])*`|\n/gs, (part) => (part === '\n' ? `\n${indent}` : part));
  return text.slice(0, start) + laidOut + text.slice(end);
}

/** A call that runs more than once has other arguments each time, and the fix holds those of only one. */
function runsOnce({ finding: { operation, place }, project }: Note): boolean {
  const { up, down } = project.history.migrations.find(({ file }) => file === place.file)!;
  const calls = [up, down].flatMap((run) => run?.operations ?? []).map(({ call }) => call);
  const own = calls.filter(({ file, end }) => file === operation!.call.file && end === operation!.call.end);
  return own.length === 1 && !operation!.repeated;
}

async function pasted(note: Note): Promise<Suggestion | undefined> {
  const { finding, project, shown } = note;
  const { file } = finding.place;
  const text = withFixPasted(note);
  if (text === undefined || !runsOnce(note)) return undefined;
  const trial = trialOf(project)(file);
  const [before, after] = [await trial.check(new Map()), await trial.check(new Map([[file, text]]))];
  const count = ({ findings }: typeof after) => findings.filter(({ rule }) => rule.id === finding.rule.id).length;
  if (count(after) >= count(before) || newFault(file, before, after)) return undefined;
  if (isAnotherWay(finding) && diffSchemas(before.history.schema, after.history.schema).length > 0) return undefined;
  const advice = shown.fix.split('\n', 1)[0]!.replace(/[.:]$/, '');
  return suggestion(clipped(advice, LONGEST_TITLE), trial.text(file), text);
}

export const repairOf = memo(async (note: Note): Promise<Suggestion | undefined> => {
  if (!note.project.project.migrations.includes(note.finding.place.file)) return undefined;
  return (await repaired(note)) ?? pasted(note);
});
