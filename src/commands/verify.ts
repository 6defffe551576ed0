import { constants } from 'node:os';
import { printableJson, printableLines } from '../support/printable.js';
import { withoutSecrets } from '../support/secrets.js';
import { formatVerify } from '../verify/text.js';
import { verify, type VerifyOptions } from '../verify/verify.js';
import { type UrlFlags, urlFrom } from './database-url.js';
import { emit, EXIT, type OutputFlags, wantsColor } from './output.js';
import { withProgress } from './progress.js';

interface VerifyFlags extends Omit<VerifyOptions, 'signal' | 'timeoutMs'>, UrlFlags, OutputFlags<'text' | 'json'> {
  /** Seconds. */
  readonly timeout: number;
  readonly verbose?: boolean;
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export async function verifyCommand(flags: VerifyFlags): Promise<number> {
  const { verbose = false } = flags;
  const interruption = new AbortController();
  // The first signal lets the scratch database be dropped; a second ends the process at once.
  for (const name of SIGNALS) process.once(name, () => interruption.abort(name));
  const { signal } = interruption;
  const onOutput = verbose
    ? (text: string) => process.stderr.write(printableLines(withoutSecrets(text)).join('\n'))
    : undefined;
  const url = urlFrom(flags);
  // The project's code inherits the environment, and has no use for this.
  if (flags.urlEnv) delete process.env[flags.urlEnv];
  try {
    const report = await withProgress((onProgress) =>
      verify({ ...flags, url, timeoutMs: flags.timeout * 1000, signal, onOutput, onProgress }),
    );
    signal.throwIfAborted();
    emit(
      flags.format === 'json' ? printableJson(report) : formatVerify(report, { color: wantsColor(flags), verbose }),
      flags,
    );
    return report.passed ? EXIT.passed : EXIT.findings;
  } catch (error) {
    if (!signal.aborted || error !== signal.reason) throw error;
    process.stderr.write('guardian: Interrupted. The scratch database has been removed.\n');
    // As a shell reports a process that a signal ended.
    return 128 + constants.signals[signal.reason as (typeof SIGNALS)[number]];
  }
}
