import { preflight, type PreflightOptions } from '../preflight/preflight.js';
import { formatPreflight } from '../preflight/text.js';
import { GuardianError } from '../support/errors.js';
import { printableJson } from '../support/printable.js';
import { type UrlFlags, urlFrom } from './database-url.js';
import { emit, EXIT, type OutputFlags, wantsColor } from './output.js';
import { withProgress } from './progress.js';

type PreflightFlags = Omit<PreflightOptions, 'url'> &
  UrlFlags &
  OutputFlags<'text' | 'json'> & { readonly verbose?: boolean };

export async function preflightCommand(flags: PreflightFlags): Promise<number> {
  const url = urlFrom(flags);
  if (url === undefined) {
    throw new GuardianError(
      'preflight needs a database.',
      'Pass --url URL, or --url-env NAME to read the URL from an environment variable.',
    );
  }
  const report = await withProgress((onProgress) => preflight({ ...flags, url, onProgress }));
  const style = { color: wantsColor(flags), verbose: flags.verbose ?? false };
  emit(flags.format === 'json' ? printableJson(report) : formatPreflight(report, style), flags);
  return report.passed ? EXIT.passed : EXIT.findings;
}
