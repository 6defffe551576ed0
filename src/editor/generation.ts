// `guardian generate`, with its decisions put to the user one by one.
import { parseArgs } from 'node:util';
import { type Decision, printDecision, type Question } from '../autogenerate/decisions.js';
import { writeNewFiles } from '../autogenerate/files/write.js';
import { generate, type GenerateOptions } from '../autogenerate/generate.js';
import type { Session } from '../session/session.js';
import { GuardianError } from '../support/errors.js';
import { shellWord } from '../support/shell.js';

export interface Prompts {
  /** Undefined when the user picks none. */
  choose(about: string, choices: readonly string[]): Promise<string | undefined>;
}

const FLAGS = {
  only: { type: 'string', multiple: true },
  existing: { type: 'boolean' },
  'all-steps': { type: 'boolean' },
} as const;

/** An editor's prompt has buttons alone, so a choice with a word in capitals to replace needs the command line. */
const isComplete = ({ text }: Decision) => !/=[A-Z]+$/.test(text);

async function decide({ about, choices }: Question, command: string, prompts: Prompts): Promise<Decision | undefined> {
  const complete = choices.filter(isComplete);
  if (complete.length === 0) {
    throw new GuardianError(about, `Run: ${command} ${choices.map(printDecision).join(' or ')}`);
  }
  const chosen = await prompts.choose(about, complete.map(printDecision));
  return complete.find((choice) => printDecision(choice) === chosen);
}

/**
 * Gives the files that it wrote, or undefined when the user left a question open.
 * @param words The arguments that a finding names.
 */
export async function generateAsking(
  home: string,
  words: readonly string[],
  session: Session,
  prompts: Prompts,
): Promise<string[] | undefined> {
  const { only, existing, 'all-steps': allSteps } = parseArgs({ args: [...words], options: FLAGS }).values;
  let options: GenerateOptions = { cwd: home, session, only, existing, allSteps };
  let command = ['npx guardian generate', ...words.map(shellWord)].join(' ');
  for (;;) {
    const proposals = await generate(options);
    const [question] = proposals.flatMap(({ questions }) => questions);
    if (!question) {
      const [refusal] = proposals.flatMap(({ refusals }) => refusals);
      if (refusal) throw new GuardianError(refusal, 'Write this migration by hand.');
      const files = proposals.flatMap((proposal) => proposal.files);
      writeNewFiles(files);
      return files.map(({ path }) => path);
    }
    const decision = await decide(question, command, prompts);
    if (!decision) return undefined;
    options = { ...options, [decision.flag]: [...(options[decision.flag] ?? []), decision.text] };
    command += ` ${printDecision(decision)}`;
  }
}
