import { readFileSync } from 'node:fs';
import path from 'node:path';
import { statOf } from '../files/inputs.js';
import { relativePath } from '../files/paths.js';
import { gitTopLevel } from '../files/root.js';
import { stagedChange } from '../gate/change.js';
import { type Format, formatReport } from '../report/formats.js';
import type { Report } from '../report/report.js';
import { outcomeOf, review, type ScanOptions } from '../scan/scan.js';
import { resolveOptions } from '../scan/targets.js';
import type { Outcome } from '../session/reports.js';
import { GuardianError } from '../support/errors.js';
import { emit, EXIT, type OutputFlags, wantsColor } from './output.js';
import { withProgress } from './progress.js';

export interface ScanFlags extends ScanOptions, OutputFlags<Format> {
  readonly verbose?: boolean;
  readonly quiet?: boolean;
  readonly hook?: boolean;
  readonly fix?: boolean;
  readonly dryRun?: boolean;
}

export function checkComplete({ errors }: Report): void {
  if (errors.length === 0) return;
  const crashes = errors.map(({ part, file, message }) => `${part} crashed${file ? ` on ${file}` : ''}: ${message}`);
  throw new GuardianError(
    `The scan is incomplete. ${crashes.join('; ')}`,
    'This is a fault in guardian: please report it. Until it is mended, a rule can be set to "off" in the config.',
  );
}

/** A hook runner passes the staged files during a commit, and others on demand, as in `pre-commit run --all-files`. */
function selectionOf(paths: readonly string[], flags: ScanFlags): ScanOptions {
  if (!flags.hook) return { paths };
  const staged = new Set(stagedChange(resolveOptions(flags).cwd).files.map(({ file }) => file));
  return paths.every((file) => staged.has(path.resolve(file))) ? { staged: true } : { paths };
}

/** Only of a file that the scan could read: another may be huge, or a link that leaves the repository. */
function contentOf(file: string, readable: ReadonlySet<string>): Buffer | undefined {
  return readable.has(file) && statOf(file)?.isFile() ? readFileSync(file) : undefined;
}

export function formatOutcome({ report, readable }: Outcome, flags: ScanFlags): Promise<string> {
  const { cwd } = resolveOptions(flags);
  const top = gitTopLevel(cwd) ?? cwd;
  return formatReport(report, flags.format, {
    color: wantsColor(flags),
    verbose: flags.verbose ?? false,
    quiet: flags.quiet,
    inRepository: (file) => relativePath(top, path.resolve(cwd, file)),
    contentOf: (file) => contentOf(path.resolve(cwd, file), readable),
  });
}

export async function scanCommand(paths: readonly string[], flags: ScanFlags): Promise<number> {
  if (flags.dryRun && !flags.fix) {
    throw new GuardianError('--dry-run goes with --fix.', 'Run `guardian scan --fix --dry-run`.');
  }
  const run = <Result>(scan: (options: ScanOptions) => Promise<Result>) =>
    withProgress((onProgress) => scan({ ...flags, ...selectionOf(paths, flags), onProgress }));
  if (flags.fix) {
    const { report, projects } = await run(review);
    checkComplete(report);
    await (await import('./fix.js')).fixProjects(projects, paths, flags);
    if (flags.dryRun) return report.passed ? EXIT.passed : EXIT.findings;
  }
  const outcome = await run(outcomeOf);
  emit(await formatOutcome(outcome, flags), flags);
  checkComplete(outcome.report);
  return outcome.report.passed ? EXIT.passed : EXIT.findings;
}
