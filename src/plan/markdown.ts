import { countBySeverity } from '../config/settings.js';
import type { Block } from '../support/blocks.js';
import { DIALECT_NAMES } from '../support/database.js';
import { markdownBlock, markdownText } from '../support/markdown.js';
import { printable } from '../support/printable.js';
import { counted } from '../support/text.js';
import { ORDER_ADVICE } from './deploy-order.js';
import { WINDOW_ADVICE } from './maintenance-window.js';
import { ROLLBACK_ADVICE } from './rollback.js';
import { named, type Runbook } from './runbook.js';

const HEADINGS = { before: 'Before', during: 'During', after: 'After', rollback: 'Rollback' } as const;

/** A backtick within a word is part of a name, and marks no code. */
const CODE_SPAN = /(?<![^\s(])(`+)(?!`)(?:(?!\1)[^])+\1(?![\w`])/g;

/** Everything but the code spans is escaped, as it may hold users' names. */
function prose(text: string): string {
  let result = '';
  let done = 0;
  for (const { 0: span, index } of text.matchAll(CODE_SPAN)) {
    result += markdownText(text.slice(done, index)) + printable(span);
    done = index + span.length;
  }
  return result + markdownText(text.slice(done));
}

function blockText(block: Block): string {
  switch (block.kind) {
    case 'text':
      return prose(block.text);
    case 'warning':
      return `> **Warning:** ${prose(block.text)}`;
    case 'list':
      return block.items.map((item) => `- ${prose(item)}`).join('\n');
    default:
      return markdownBlock(block.code, block.kind === 'statements' ? 'sql' : block.kind);
  }
}

function scanText({ findings, releases }: Runbook): string {
  const { critical, high } = countBySeverity(findings);
  const isEarly = ({ rule, file }: Runbook['findings'][number]) =>
    rule === 'breaks-deployed-code' && releases[1]?.migrations.includes(file);
  if (critical > 0 && findings.every((finding) => finding.severity !== 'critical' || isEarly(finding))) {
    return `Do not deploy it all at once: the migrations of release 2 break the deployed code (${counted(critical, 'critical finding')}).`;
  }
  if (critical > 0) return `Do not deploy: fix ${counted(critical, 'critical finding')} first.`;
  return high > 0 ? `${counted(high, 'high-priority finding')} to settle.` : 'No critical or high findings.';
}

function summary(runbook: Runbook): string {
  const { database, migrations, selection, maintenanceWindow, order, rollback, escalations } = runbook;
  const facts = {
    Migrations: `${migrations.length === 1 ? named(migrations[0]!.file) : migrations.length}. ${selection}`,
    Database: `${DIALECT_NAMES[database.dialect]} ${database.version}${database.assumed ? ', assumed: pass `--dialect` if it is another' : ''}.`,
    Scan: scanText(runbook),
    'Maintenance window': WINDOW_ADVICE[maintenanceWindow.answer],
    Order: ORDER_ADVICE[order.answer],
    Rollback: ROLLBACK_ADVICE[rollback.answer],
    'To escalate': escalations.length > 0 ? `${counted(escalations.length, 'step')}.` : 'Nothing.',
  };
  return Object.entries(facts)
    .map(([label, fact]) => `- **${label}:** ${prose(fact)}`)
    .join('\n');
}

const CODE_STEPS = {
  before: ['Deploy the code everywhere.'],
  after: [undefined, 'Deploy the code.'],
  'with a stop': ['Stop the application.', 'Start the new code.'],
  'before and after': [
    'Deploy code that needs neither what is removed nor what is added.',
    'Deploy the code that uses what is added.',
  ],
  'any time': [undefined, 'Deploy the code, before or after that.'],
  none: ['Wait until the code of release 1 has replaced the old code everywhere.'],
};

/** One release needs no overview. */
function releaseBlocks({ releases }: Runbook): string[] {
  const blocks = releases.flatMap(({ migrations, unwritten, code }, at) => {
    const [before, after] = CODE_STEPS[code ?? 'none'];
    const steps = [
      before,
      ...migrations.map((file) => `Run ${named(file)}.`),
      unwritten.length > 0 &&
        `With release 1 as the deployed one, \`guardian generate\` writes what still waits. Plan and run that too: ${unwritten.join('; ')}.`,
      after,
    ];
    return [
      `**Release ${at + 1}**`,
      steps
        .filter((step) => typeof step === 'string')
        .map((step, number) => `${number + 1}. ${prose(step)}`)
        .join('\n'),
    ];
  });
  return releases.length > 1 ? ['## Releases', ...blocks] : [];
}

export function formatRunbook(runbook: Runbook): string {
  const title = '# Deployment runbook';
  if (runbook.migrations.length === 0) {
    const why = runbook.selection.replace(/^\w/, (first) => `None is ${first.toLowerCase()}`);
    return `${[title, `There are no migrations to deploy. ${prose(why)}`, ...releaseBlocks(runbook)].join('\n\n')}\n`;
  }
  let number = 0;
  const phases = Object.entries(HEADINGS).flatMap(([phase, heading]) => [
    `## ${heading}`,
    ...runbook.phases[phase as keyof typeof HEADINGS].flatMap((task) => [
      `### ${++number}. ${prose(task.title)}`,
      ...task.blocks.map(blockText),
    ]),
  ]);
  return `${[title, summary(runbook), ...releaseBlocks(runbook), ...phases].join('\n\n')}\n`;
}
