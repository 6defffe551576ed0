// `database-migration-guardian/eslint`. ESLint's rules are synchronous, so they wait for a worker.
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ESLint, Linter, Rule } from 'eslint';
import { createSyncFn } from 'synckit';
import { isInside } from '../../files/paths.js';
import { memo } from '../../support/memo.js';
import { PACKAGE_NAME, PACKAGE_VERSION } from '../../support/package.js';
import { offsetAt, withLineEndsOf } from '../edits.js';
import { type Linting, type Problem, SCAN_ERROR } from './protocol.js';

const NAMESPACE = 'guardian';
const WORKER = fileURLToPath(new URL('./eslint-worker.cjs', import.meta.url));

const callWorker = createSyncFn<(method: string, ...args: unknown[]) => Promise<unknown>>(WORKER, { tsRunner: 'node' });

function ask<Method extends keyof Linting>(method: Method, ...args: Parameters<Linting[Method]>) {
  return callWorker(method, ...args) as Awaited<ReturnType<Linting[Method]>>;
}

/** All rules share one answer for a text. A block that a processor took out of another file is not guardian's. */
const problemsOf = memo((_: Rule.RuleContext['sourceCode']): { problems?: readonly Problem[] } => ({}));

function lint({ sourceCode, cwd, filename, physicalFilename }: Rule.RuleContext): readonly Problem[] {
  const isFile = filename === physicalFilename && path.isAbsolute(filename) && 'getLocFromIndex' in sourceCode;
  return (problemsOf(sourceCode).problems ??= isFile ? ask('lint', cwd, filename, sourceCode.text) : []);
}

function report(context: Rule.RuleContext, { range, message, suggestions }: Problem): void {
  const { sourceCode } = context;
  const offsetsOf = ({ start, end }: Problem['range']): [number, number] => [
    offsetAt(sourceCode.text, start),
    offsetAt(sourceCode.text, end),
  ];
  const [start, end] = offsetsOf(range).map((offset) => sourceCode.getLocFromIndex(offset));
  context.report({
    loc: { start: start!, end: end! },
    message,
    suggest: suggestions.map((one) => ({
      desc: one.title,
      fix: (fixer) => fixer.replaceTextRange(offsetsOf(one.range), withLineEndsOf(sourceCode.text, one.text)),
    })),
  });
}

function ruleOf(id: string, description: string, fails: boolean): Rule.RuleModule {
  return {
    meta: { type: 'problem', docs: { description }, hasSuggestions: true, schema: [] },
    create(context) {
      const own = lint(context).filter((problem) => problem.rule === id && problem.fails === fails);
      return own.length === 0 ? {} : { Program: () => own.forEach((problem) => report(context, problem)) };
    },
  };
}

/** ESLint gives a rule one level, and guardian a finding, so each of guardian's rules is two. */
const rules: Record<string, Rule.RuleModule> = {
  [SCAN_ERROR]: ruleOf(SCAN_ERROR, 'Guardian cannot do its job.', true),
};
for (const { id, summary } of ask('rules')) {
  rules[id] = ruleOf(id, summary, true);
  rules[`warn/${id}`] = ruleOf(id, summary, false);
}

const recommended: Linter.Config = {
  name: `${NAMESPACE}/recommended`,
  rules: Object.fromEntries(
    Object.keys(rules).map((name) => [`${NAMESPACE}/${name}`, name.startsWith('warn/') ? 'warn' : 'error']),
  ),
};

const plugin: ESLint.Plugin & { configs: { recommended: Linter.Config } } = {
  meta: { name: PACKAGE_NAME, version: PACKAGE_VERSION, namespace: NAMESPACE },
  rules,
  configs: { recommended },
};
recommended.plugins = { [NAMESPACE]: plugin };

/** A config is not told ESLint's working directory. It is the process's, or else that of the project with this plugin. */
function likelyFolders(): string[] {
  const cwd = process.cwd();
  const [user = '', ...below] = WORKER.split(`${path.sep}node_modules${path.sep}`);
  const isInstalled = below.at(-1)?.startsWith(PACKAGE_NAME) && !isInside(user, cwd);
  return [cwd, ...(isInstalled ? [user] : [])];
}

// `eslint --cache` keeps a file's messages until the file or the config changes, and takes a plugin's version for part of
// the config. Another file can change a verdict, so the version has the findings in it.
Object.defineProperty(plugin, 'version', {
  get: () => `${PACKAGE_VERSION}+${ask('digest', likelyFolders()) ?? randomUUID()}`,
});

export default plugin;
