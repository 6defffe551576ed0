import path from 'node:path';
import type { Rule } from '../../engine/rule.js';
import { DIALECT_NAMES } from '../../support/database.js';
import { groupBy } from '../../support/group.js';
import { markdownBlock } from '../../support/markdown.js';

const INTRODUCTION = `# Rules

The severity is the usual one; a rule's section says when it differs. The \`strict\` preset raises the medium findings of
rules marked ★ to high. [Configuration](configuration.md) shows how to change a severity or turn a rule off, and
\`guardian explain RULE\` prints a rule's section. The tests scan every example below.

This page is generated: \`guardian rules --format markdown --output docs/rules.md\`.`;

function files(contents: Readonly<Record<string, string>>): string[] {
  return Object.entries(contents).map(
    ([name, text]) => `\`${name}\`\n\n${markdownBlock(text.trim(), path.extname(name).slice(1))}`,
  );
}

function section({ id, severity, summary, why, example }: Rule): string[] {
  const given = example.files ? files(example.files) : [];
  return [
    `### ${id}`,
    `**${severity}** · ${summary}`,
    why,
    `<details><summary>Example on ${DIALECT_NAMES[example.dialect]}</summary>`,
    ...(given.length > 0 ? [example.staged ? '**Committed**' : '**Given**', ...given] : []),
    '**Bad**',
    ...files(example.bad),
    '**Good**',
    ...files(example.good),
    '</details>',
  ];
}

/** The text of docs/rules.md. */
export function formatRuleReference(rules: readonly Rule[]): string {
  const rows = rules.map(
    ({ id, core, category, severity, summary }) =>
      `| [${id}](#${id})${core ? ' ★' : ''} | ${category} | ${severity} | ${summary.replaceAll('|', '\\|')} |`,
  );
  const table = ['| Rule | Category | Severity | Fires when |', '|---|---|---|---|', ...rows].join('\n');
  const categories = Array.from(
    groupBy(rules, ({ category }) => category),
    ([category, own]) => [`## ${category}`, ...own.flatMap(section)],
  );
  return `${[INTRODUCTION, table, ...categories.flat()].join('\n\n')}\n`;
}
