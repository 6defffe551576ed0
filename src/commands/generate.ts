import { writeNewFiles } from '../autogenerate/files/write.js';
import { generate, type GenerateOptions } from '../autogenerate/generate.js';
import { missingDecisions } from '../autogenerate/refusals.js';
import { describeProposal, formatProposal, needsWork, type ReportOptions } from '../autogenerate/report.js';
import { resolveOptions } from '../scan/targets.js';
import { GuardianError } from '../support/errors.js';
import { printable, printableJson } from '../support/printable.js';
import { emit, EXIT, type OutputFlags, wantsColor } from './output.js';
import { withProgress } from './progress.js';

interface GenerateFlags extends GenerateOptions, OutputFlags<'text' | 'json'> {
  readonly check?: boolean;
  readonly dryRun?: boolean;
  readonly verbose?: boolean;
}

export async function generateCommand(name: string | undefined, flags: GenerateFlags): Promise<number> {
  const proposals = await withProgress((onProgress) => generate({ ...flags, name, onProgress }));
  const mode = flags.dryRun ? 'dry run' : flags.check ? 'check' : 'write';
  if (!flags.check) {
    const questions = proposals.flatMap((each) => each.questions);
    const isSpread =
      new Set(questions.map(({ table }) => table)).size > 1 || proposals.some(({ old }) => old.length > 0);
    if (questions.length > 0) throw missingDecisions(questions, isSpread && !flags.only);
    const refusals = proposals.flatMap((each) => each.refusals).map((reason) => `  ${printable(reason)}`);
    if (refusals.length > 0) {
      const remedy = [...refusals, 'Mend the cause, or write those by hand and the others with --only TABLE.'].join(
        '\n',
      );
      throw new GuardianError('Guardian cannot write all of these changes, so nothing was written.', remedy);
    }
  }
  if (mode === 'write') writeNewFiles(proposals.flatMap(({ files }) => files));
  const options: ReportOptions = {
    cwd: resolveOptions(flags).cwd,
    mode,
    color: wantsColor(flags),
    verbose: flags.verbose,
  };
  const passed = !proposals.some(needsWork);
  if (flags.format === 'json') {
    const projects = proposals.map((each) => describeProposal(each, options));
    emit(printableJson({ version: 1, upToDate: passed, projects }), flags);
  } else {
    const heading = (project: string) => (proposals.length > 1 ? `# ${printable(project)}\n\n` : '');
    emit(
      proposals.map((each) => heading(each.analysis.project.name) + formatProposal(each, options)).join('\n'),
      flags,
    );
  }
  return flags.check && !passed ? EXIT.findings : EXIT.passed;
}
