import path from 'node:path';
import { memoryFiles } from '../../src/files/files.js';
import { buildReport } from '../../src/report/build.js';
import { analyseFiles } from '../../src/scan/analyse.js';
import { reviewFiles } from '../../src/scan/review.js';
import type { ScanOptions } from '../../src/scan/scan.js';

export type Contents = Readonly<Record<string, string | Buffer>>;

export const ROOT = path.resolve('/project');

function changeOf(before: Contents, after: Contents) {
  const names = Object.keys({ ...before, ...after });
  const absolute = (files: string[]) => new Set(files.map((name) => path.join(ROOT, name)));
  const changed = absolute(names.filter((name) => before[name] !== after[name]));
  const base = memoryFiles(ROOT, before);
  return {
    files: memoryFiles(ROOT, after),
    bases: [base],
    deployed: { ref: 'HEAD', files: base },
    changed,
    differing: changed,
    added: absolute(names.filter((name) => !(name in before))),
  };
}

/**
 * The report on a project held in memory; a guardian.config.json among the contents applies. With `before`, the
 * contents are a staged change to those files. A rule that crashes fails the test.
 */
export async function scanFiles(contents: Contents, { before, ...given }: ScanOptions & { before?: Contents } = {}) {
  const options = { ...given, cwd: ROOT };
  const state = before ? changeOf(before, contents) : memoryFiles(ROOT, contents);
  const paths = options.paths?.map((file) => path.join(ROOT, file));
  const report = buildReport(await reviewFiles(state, { home: ROOT, paths }, options), { ...options, selection: {} });
  if (report.errors.length > 0) throw new Error(`guardian crashed: ${JSON.stringify(report.errors)}`);
  return report;
}

/** The project, models, usage and history of a project held in memory. */
export async function analyseContents(contents: Contents, options: ScanOptions = {}) {
  const [analysis] = await analyseFiles(memoryFiles(ROOT, contents), ROOT, { ...options, cwd: ROOT });
  return analysis!;
}
