import type { ChalkInstance } from 'chalk';
import type { Rule } from '../../engine/rule.js';
import { DIALECT_NAMES } from '../../support/database.js';
import { groupBy } from '../../support/group.js';
import { SEVERITY_COLORS } from '../style.js';
import type { KnownError } from './database-errors.js';

export function formatRuleList(rules: readonly Rule[], style: ChalkInstance): string {
  const width = Math.max(...rules.map(({ id }) => id.length));
  const row = ({ id, severity, summary }: Rule) =>
    `  ${id.padEnd(width)}  ${style[SEVERITY_COLORS[severity]](severity.padEnd(8))}  ${summary}`;
  const groups = Array.from(
    groupBy(rules, ({ category }) => category),
    ([category, own]) => [style.bold(category), ...own.map(row)].join('\n'),
  );
  return `${groups.join('\n\n')}\n\nRun \`guardian explain RULE\` for the reason and an example.\n`;
}

export function formatRule({ id, category, severity, summary, why, example }: Rule, style: ChalkInstance): string {
  const section = (title: string, files: Readonly<Record<string, string>> = {}) =>
    Object.entries(files).map(
      ([name, text]) => `${style.bold(`${title}: ${name}`)}\n${text.trim().replace(/^(?=.)/gm, '    ')}`,
    );
  const blocks = [
    `${style.bold(id)} (${category}, ${style[SEVERITY_COLORS[severity]](severity)})\n${summary}`,
    why,
    `An example on ${DIALECT_NAMES[example.dialect]}.`,
    ...section('Given', example.files),
    ...section('Bad', example.bad),
    ...section('Good', example.good),
    `To accept one finding, put this above its statement:\n    // guardian-ignore ${id} -- why this is safe`,
  ];
  return `${blocks.join('\n\n')}\n`;
}

export function formatKnownError(error: KnownError, rules: readonly Rule[], style: ChalkInstance): string {
  const preventing = error.rules.flatMap((id) => rules.filter((rule) => rule.id === id));
  return [
    style.bold(error.title),
    style.dim(error.codes.join(', ')),
    '',
    `${style.bold('Cause:')} ${error.cause}`,
    '',
    `${style.bold('Remedy:')} ${error.remedy}`,
    '',
    style.bold('Rules that prevent it:'),
    ...preventing.map(({ id, summary }) => `  ${id}: ${summary}`),
    '',
  ].join('\n');
}
