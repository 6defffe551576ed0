import { formatRunbook } from '../plan/markdown.js';
import { plan } from '../plan/plan.js';
import type { PlanOptions } from '../plan/select.js';
import { printableJson } from '../support/printable.js';
import { type UrlFlags, urlFrom } from './database-url.js';
import { emit, EXIT, type OutputFlags } from './output.js';
import { withProgress } from './progress.js';

export async function planCommand(flags: PlanOptions & UrlFlags & OutputFlags): Promise<number> {
  const runbook = await withProgress((onProgress) => plan({ ...flags, url: urlFrom(flags), onProgress }));
  emit(flags.format === 'json' ? printableJson(runbook) : formatRunbook(runbook), flags);
  return runbook.passed ? EXIT.passed : EXIT.findings;
}
