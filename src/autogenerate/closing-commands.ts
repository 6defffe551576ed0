// The `generate` command that closes a drift finding. It asks the comparison that the command itself would make.
import path from 'node:path';
import type { Finding } from '../engine/finding.js';
import { relativePath } from '../files/paths.js';
import { planEdits } from '../generate/recipes/index.js';
import * as plan from '../generate/steps.js';
import type { Analysis } from '../scan/analyse.js';
import { contextOf } from '../scan/check.js';
import { guardianCommand } from '../scan/command-line.js';
import type { ResolvedOptions } from '../scan/targets.js';
import { findColumn } from '../schema/lookup.js';
import { columnNames } from '../schema/table-parts.js';
import { groupBy } from '../support/group.js';
import { memo } from '../support/memo.js';
import { compare, type Comparison } from './compare.js';
import { printDecision } from './decisions.js';
import { syncedTables, withoutGuesses } from './leave-sync/synced-tables.js';
import { wantedTables } from './wanted.js';
import { subjectOf, type Work } from './work.js';

/** The arguments of `generate`, and for each decision that it needs the flags to choose from. */
interface Closing {
  readonly words: readonly string[];
  readonly choices?: readonly (readonly string[])[];
}

const MOST_CHOICES = 6;
/** To plan each harmless difference of an old project would take a tenth of its scan. The command says when it cannot do one. */
const MOST_TRIED = 10;

/** Whether some work is what a finding is about. */
function closes({ rule, cause, field, names }: Finding, work: Work, { context }: Comparison): boolean {
  const { edit } = work;
  // The first name is the model's.
  const parts = names.slice(1);
  const isOnField = work.names[0] === field;
  switch (rule.id) {
    case 'missing-table':
      return edit?.kind === 'createTables';
    case 'missing-column':
      return edit?.kind === 'addColumn' && parts.includes(edit.column.name);
    case 'extra-column':
      return !edit && parts.includes(work.names[0]!);
    case 'enum-mismatch':
      return edit?.kind === 'changeColumn' && isOnField;
    case 'foreign-key-mismatch':
      return edit?.kind === 'addForeignKey' && isOnField;
    case 'index-mismatch':
      return (
        edit?.kind === 'addIndex' &&
        columnNames(edit.index).join() === parts.join() &&
        (!cause?.startsWith('predicate') || Boolean(edit.replaces))
      );
    case 'column-mismatch': {
      if (edit?.kind !== 'changeColumn' || !isOnField) return false;
      const { type, nullable, autoIncrement } = edit.column;
      const old = findColumn(context.schema.tables.get(work.table)!, field!, context.database);
      const isRetyped = old && context.database.types.format(old.type) !== context.database.types.format(type);
      const byCause = {
        type: isRetyped,
        'accepts null': nullable,
        'refuses null': !nullable,
        numbering: autoIncrement,
      };
      return Boolean(byCause[cause as keyof typeof byCause]);
    }
    default:
      return false;
  }
}

const subjectsOf = memo(({ table, names }: Work) => [undefined, ...names].map((name) => subjectOf(table, name)));
const workByTable = memo(({ work }: Comparison) => groupBy(work, ({ table }) => table));

function closingOf(finding: Finding, comparison: Comparison, isTried: boolean): Closing | undefined {
  const { work: all, context } = comparison;
  const onTable = workByTable(comparison).get(finding.table!) ?? [];
  const own = onTable.filter((work) => closes(finding, work, comparison));
  if (own.length === 0) return undefined;
  const subjects = new Set(own.map(({ table, names }) => subjectOf(table, names[0])));
  const isAsked = (work: Work) => subjectsOf(work).some((subject) => subjects.has(subject));
  // A key needs its target, and a new table may be an old one under another name.
  for (const work of onTable.filter(isAsked)) {
    const keys =
      work.edit?.kind === 'createTables'
        ? work.edit.tables[0]!.foreignKeys
        : work.edit?.kind === 'addForeignKey'
          ? [work.edit.key]
          : [];
    for (const { table } of keys) if (!context.schema.tables.has(table)) subjects.add(subjectOf(table));
    const renames = ({ questions = [], names }: Work) =>
      names.length === 0 &&
      questions.some(({ choices }) => choices.some(({ text }) => text.endsWith(`=${subjectOf(work.table)}`)));
    for (const { table } of work.edit?.kind === 'createTables' ? all.filter(renames) : []) {
      subjects.add(subjectOf(table));
    }
  }
  const asked = all.filter(isAsked);
  const choices = asked.flatMap(({ questions = [] }) => questions.map((one) => one.choices.map(printDecision)));
  const words = [...subjects].flatMap((subject) => ['--only', subject]);
  // To tighten a column, or to drop what an index replaces, is a step that waits for a release.
  const mayWait = own.some(({ edit }) => edit?.kind === 'changeColumn' || (edit?.kind === 'addIndex' && edit.replaces));
  if (choices.length > 0 || !isTried) {
    return { words: mayWait && context.staysUp ? [...words, '--all-steps'] : words, choices };
  }
  const edits = asked.flatMap(({ edit }) => edit ?? []);
  const rank = ({ kind }: { kind: string }) => Number(kind === 'addForeignKey');
  const { drafts, refused } = planEdits(
    edits.toSorted((a, b) => rank(a) - rank(b)),
    context,
  );
  if (refused.length > 0 || drafts.length === 0) return undefined;
  return { words: mayWait && drafts.some(({ stage }) => stage === 'contract') ? [...words, '--all-steps'] : words };
}

function withCommand(
  finding: Finding,
  { words, choices = [] }: Closing,
  command: (words: readonly string[]) => string,
): Finding {
  const [only] = choices.length === 1 && choices[0]!.length === 1 ? choices[0]! : [];
  const lines = only
    ? []
    : choices.map(
        (flags) =>
          `  with one of: ${[...flags.slice(0, MOST_CHOICES - 2), ...flags.slice(MOST_CHOICES - 2).slice(-2)].join(' | ')}`,
      );
  const fix = typeof finding.fix === 'string' ? plan.fix(finding.fix) : finding.fix;
  const hint = [`To have it written: ${command(words)}${only ? ` ${only}` : ''}`, ...lines].map(plan.remark);
  return { ...finding, closedBy: words, fix: { ...fix, plan: [...fix.plan, ...hint] } };
}

/** The findings, of which those that `generate` closes say so at the end of their fix. */
export async function withClosingCommands(
  analysis: Analysis,
  findings: readonly Finding[],
  home: string,
  options: ResolvedOptions,
): Promise<Finding[]> {
  const { history, project } = analysis;
  const drift = findings.filter(({ rule }) => rule.category === 'drift');
  const shown = new Set(drift.filter(({ place }) => options.focus?.has(place.file) ?? true));
  if (shown.size === 0) return [...findings];
  const rules = contextOf(analysis, [analysis], options.cwd, {});
  const { wanted } = wantedTables(rules);
  const { own, rewind } = syncedTables(wanted, rules, {});
  const tables = new Set([...shown].flatMap(({ table }) => table || []));
  const comparison =
    tables.size > 0 ? await compare(withoutGuesses(analysis, rewind), [], (table) => tables.has(table)) : undefined;

  const from = (file: string) => relativePath(home, path.resolve(options.cwd, file));
  const [migrations, models] = [options.migrations, options.models].map((given) => given && [given].flat().map(from));
  const flags = { ...options, migrations, models, config: options.config && from(options.config) };
  const place = home === options.cwd ? [] : ['--cwd', relativePath(options.cwd, home)];
  const command = (words: readonly string[]) => guardianCommand(flags, 'generate', ...words, ...place);

  const baselineOf = ({ table, names, cause }: Finding): Closing | undefined => {
    const isWhole = table === undefined ? cause === undefined : cause === 'created nowhere';
    const all = own.length > 0 || !isWhole ? own : syncedTables(wanted, rules, { existing: true }).own;
    const first = all.find((one) =>
      isWhole ? names.length === 0 || names.includes(one.table.name) : one.table.name === table,
    );
    if (!first || (history.migrations.length > 0 && project.migrations.every((file) => file.endsWith('.sql')))) {
      return undefined;
    }
    return {
      words: [
        ...(own.length > 0 ? [] : ['--existing']),
        ...(history.migrations.length > 0 ? ['--only', subjectOf(first.table.name)] : []),
      ],
    };
  };
  const isFew = drift.length <= MOST_TRIED;
  return findings.map((finding) => {
    if (!shown.has(finding)) return finding;
    const closing =
      (finding.rule.id === 'missing-table' && baselineOf(finding)) ||
      (comparison && closingOf(finding, comparison, isFew || finding.severity !== 'medium'));
    return closing ? withCommand(finding, closing, command) : finding;
  });
}
