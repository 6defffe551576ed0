// The errors for a flag that names nothing, and for a decision that is missing.
import { oneLine } from '../generate/javascript.js';
import { enumValues } from '../schema/lookup.js';
import type { Schema } from '../schema/model.js';
import { GuardianError } from '../support/errors.js';
import { nearest } from '../support/nearest.js';
import { counted } from '../support/text.js';
import type { Comparison } from './compare.js';
import { type Decision, printDecision, type Question } from './decisions.js';
import { statedValues } from './notes.js';
import { subjectOf } from './work.js';

const MOST_CHOICES = 12;
const MOST_QUESTIONS = 10;

/** As flags call them: tables, and their columns, indexes and keys. With `values`, the values of enums instead. */
export function namesIn(schemas: Iterable<Schema>, values = false): Set<string> {
  const names = new Set<string>();
  const seen = new Set<object>();
  for (const schema of schemas) {
    for (const table of schema.tables.values()) {
      if (!values && seen.has(table)) continue;
      seen.add(table);
      const parts = values
        ? table.columns.flatMap((column) => enumValues(schema, column)?.map((value) => `${column.name}.${value}`) ?? [])
        : [{ name: null }, ...table.columns, ...table.indexes, ...table.foreignKeys].map(
            ({ name }) => name ?? undefined,
          );
      for (const part of parts) names.add(subjectOf(table.name, part));
    }
  }
  return names;
}

/** What the migrations have ever had, by the names that it had then and by those that it would have now. */
function formerNames({ analysis }: Comparison, renames: readonly Decision[], values: boolean): string[] {
  const names = namesIn(new Set(analysis.history.migrations.map(({ after }) => after)), values);
  for (const [subject, lists] of values ? statedValues(analysis) : []) {
    for (const value of lists.flat()) names.add(`${subject}.${value}`);
  }
  for (const name of [...names]) {
    for (const [from, to] of renames.flatMap(({ text }) => splits(text))) {
      if (name.startsWith(`${from}.`)) names.add(to + name.slice(from.length));
    }
  }
  return [...names];
}

const splits = (text: string) =>
  Array.from(text.matchAll(/=/g), ({ index }) => [text.slice(0, index), text.slice(index + 1)] as const);

/** The migrations have carried it out, or it is not needed. So the same command can be run again. */
function isSettled({ flag, text }: Decision, given: readonly Decision[], comparison: Comparison): boolean {
  const { schema, wanted } = comparison.context;
  const declared = namesIn([wanted]);
  if (flag === 'keep') return false;
  if (flag === 'fill') return splits(text).some(([subject]) => declared.has(subject) && !wanted.tables.has(subject));
  const former = formerNames(
    comparison,
    given.filter((each) => each.flag === 'rename'),
    flag === 'map',
  );
  const present = namesIn([schema]);
  if (flag === 'drop') return former.includes(text) && !present.has(text);
  const { models } = comparison.analysis.models;
  const listed = models.flatMap(({ table, attributes }) =>
    attributes.flatMap(({ field, type }) => type?.values?.map((value) => `${table}.${field}.${value}`) ?? []),
  );
  return splits(text).some(([from, to]) => {
    if (flag === 'map') return former.includes(from) && !listed.includes(from);
    const isThere = [...declared].some((name) => `.${name}`.endsWith(`.${to}`) && present.has(name));
    return former.includes(from) && !declared.has(from) && isThere;
  });
}

function choiceLines(choices: readonly Parameters<typeof printDecision>[0][]): string[] {
  const more = choices.length - MOST_CHOICES;
  const shown = more > 0 ? [...choices.slice(0, MOST_CHOICES - 2), ...choices.slice(-2)] : choices;
  return [...shown.map((choice) => `  ${printDecision(choice)}`), ...(more > 0 ? [`  … and ${more} more`] : [])];
}

const SUBJECTS = {
  rename: 'no table or column that the migrations have and the models lack',
  fill: 'no column of a model',
  map: 'no enum value that the migrations have and the model lacks',
  drop: 'no table, column, index or key that the migrations have and the models lack',
  keep: 'no table or column that the migrations have and the models lack',
};

export function refuseUnknown(only: readonly string[], comparisons: readonly Comparison[]): void {
  const known = namesIn(comparisons.flatMap(({ context }) => [context.schema, context.wanted]));
  for (const { table } of comparisons.flatMap(({ skipped }) => skipped)) known.add(subjectOf(table));
  const stray = only.find((name) => !known.has(name));
  if (stray === undefined) return;
  const meant = nearest(stray, known);
  const tables = new Set(comparisons.flatMap(({ work }) => work.map(({ table }) => subjectOf(table))));
  const choices = Array.from(meant ? [meant] : tables, (text) => ({ flag: 'only' as const, text }));
  const remedy = choices.length > 0 ? ['Choose from:', ...choiceLines(choices)].join('\n') : 'No table differs.';
  throw new GuardianError(`--only ${stray} names no table, column or index.`, remedy);
}

/** A flag must mean something in one of the projects. */
export function refuseUnused(given: readonly Decision[], comparisons: readonly Comparison[]): void {
  const stray = given.find((decision) =>
    comparisons.every((one) => one.unused.includes(decision) && !isSettled(decision, given, one)),
  );
  if (!stray) return;
  const work = comparisons.flatMap((one) => one.work);
  const kept = comparisons.flatMap((one) => one.kept);
  const skipped = comparisons.flatMap((one) => one.skipped);
  const { flag, text } = stray;
  const passed = skipped.find(({ table, name }) => `${text.split('=')[0]}.`.startsWith(`${subjectOf(table, name)}.`));
  if (passed) {
    const cause = `${printDecision(stray)}: nothing can be written for ${subjectOf(passed.table, passed.name)}, as ${passed.why}.`;
    throw new GuardianError(cause, 'Write that migration by hand. `guardian scan` names what could not be read.');
  }
  const rival = given.find((other) => other.flag === 'rename' && other.text.startsWith(`${text}=`));
  if (rival) throw new GuardianError(`${printDecision(rival)} and ${printDecision(stray)} disagree.`, 'Give only one.');
  const offered = [
    ...work.flatMap(({ questions = [] }) => questions.flatMap(({ choices }) => choices)),
    ...kept.map(({ drop }) => drop),
  ];
  const texts = [...new Set(offered.flatMap((choice) => (choice.flag === flag ? choice.text : [])))];
  const first = nearest(text, texts);
  const choices = texts.sort((a, b) => Number(b === first) - Number(a === first)).map((each) => ({ flag, text: each }));
  throw new GuardianError(
    `${printDecision(stray)} names ${SUBJECTS[flag]}.`,
    choices.length > 0
      ? ['Choose from:', ...choiceLines(choices)].join('\n')
      : `Nothing here needs --${flag}: leave it out, or edit the model first.`,
  );
}

export function questionLines(questions: readonly Question[]): string[] {
  const more = questions.length - MOST_QUESTIONS;
  return [
    ...questions.slice(0, MOST_QUESTIONS).flatMap(({ about, choices }) => [oneLine(about), ...choiceLines(choices)]),
    ...(more > 0 ? [`… and ${more} more.`] : []),
  ];
}

export function missingDecisions(questions: readonly Question[], isSpread: boolean): GuardianError {
  return new GuardianError(
    `${counted(questions.length, 'decision is', 'decisions are')} missing, so nothing was written. Run it again with one flag for each.`,
    [
      ...questionLines(questions),
      ...(isSpread ? ['To leave the other tables for later, name yours with --only TABLE.'] : []),
    ].join('\n'),
  );
}
