import { SEVERITIES } from '../config/settings.js';
import { markdownBlock, markdownCode, markdownText } from '../support/markdown.js';
import { counted } from '../support/text.js';
import type { FormatOptions } from './formats.js';
import { entriesOf, escalationOf, type Repeats } from './priority.js';
import type { Report } from './report.js';
import { projectFacts, selectionFacts } from './scope-lines.js';
import { STATUS_ICONS } from './style.js';

const HEADINGS = { critical: '🚨 Critical findings', high: '⚠️ High priority', medium: '💡 Optimizations' } as const;
const FEW_PLACES = 5;

/** GitHub refuses a comment of more than 65,536 characters. */
const ROOM_FOR_FINDINGS = 55_000;

function entry([finding, ...others]: Repeats): string {
  const { rule, file, line, source } = finding;
  const escalation = escalationOf([finding, ...others]);
  const [advice = '', ...code] = finding.fix.split('\n');
  const places = others.slice(0, FEW_PLACES).map((other) => markdownCode(`${other.file}:${other.line}`));
  return [
    `#### ${markdownText(finding.message)}`,
    `${markdownCode(`${file}:${line}`)} · ${markdownCode(rule)}`,
    source && markdownBlock(source),
    `**Impact:** ${markdownText(finding.impact)}`,
    escalation && `**Ask a database owner:** ${markdownText(escalation)}`,
    `**Fix:** ${markdownText(advice)}`,
    code.length > 0 && markdownBlock(code.join('\n'), 'js'),
    others.length > 0 &&
      `**${others.length} more like it:** ${places.join(', ')}${others.length > FEW_PLACES ? ', …' : ''}`,
  ]
    .filter(Boolean)
    .join('\n\n');
}

function findingBlocks(report: Report, verbose: boolean): string[] {
  const blocks: string[] = [];
  let room = verbose ? Infinity : ROOM_FOR_FINDINGS;
  let leftOut = 0;
  for (const severity of SEVERITIES.filter((candidate) => report.summary[candidate] > 0)) {
    blocks.push(`### ${HEADINGS[severity]}: ${report.summary[severity]}`);
    for (const repeats of entriesOf(report, severity, verbose)) {
      const text = entry(repeats);
      room -= text.length;
      if (room >= 0) blocks.push(text);
      else leftOut += repeats.length;
    }
  }
  return leftOut > 0
    ? [...blocks, `${counted(leftOut, 'finding')} left out for length: \`--verbose\` shows all.`]
    : blocks;
}

/** For a pull request comment or a job summary. */
export function formatMarkdown(report: Report, { verbose }: FormatOptions): string {
  const { critical, high, medium, suppressed } = report.summary;
  const facts = [
    ...report.projects.flatMap((project) => projectFacts(project, false).flat()),
    ...selectionFacts(report),
  ];
  const actions = report.nextActions.map((action, index) => `${index + 1}. ${markdownText(action)}`);
  const readiness = report.readiness.map(({ check, status }) => `- ${STATUS_ICONS[status]} ${check}`);
  const blocks = [
    '## 🛡️ Database Migration Guardian',
    `**Risk level: ${report.risk}.** ${report.recommendation}.`,
    `| Critical | High | Medium | Suppressed |\n|---|---|---|---|\n| ${critical} | ${high} | ${medium} | ${suppressed} |`,
    facts.map((fact) => `- ${markdownText(fact)}`).join('\n'),
    ...findingBlocks(report, verbose),
    ...(report.projects.length > 0 ? ['### Production readiness', readiness.join('\n')] : []),
    ...(actions.length > 0 ? ['### Next actions', actions.join('\n')] : []),
  ];
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}
