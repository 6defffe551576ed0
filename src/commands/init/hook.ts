import { chmodSync, existsSync, readFileSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { parseDocument } from 'yaml';
import { decode } from '../../files/decode.js';
import { encodeLike } from '../../files/encode.js';
import { git } from '../../files/git.js';
import { isInside } from '../../files/paths.js';
import { writeAtomically } from '../../files/write.js';
import { shellWord } from '../../support/shell.js';
import type { Repository } from './repository.js';

export type HookKind = 'husky' | 'lefthook' | 'git';

const LEFTHOOK_FILES = ['lefthook.yml', 'lefthook.yaml', '.lefthook.yml', '.lefthook.yaml'];

/** The installed program is started directly: `npx` would add more time than an idle hook takes. */
function hookCommand(repository: Repository): string {
  const installed = repository.find('node_modules/.bin/guardian');
  const program = installed ? [`./${repository.fromTop(installed)}`] : ['node', realpathSync(process.argv[1]!)];
  const folder = repository.fromTop(repository.cwd);
  return [...program, 'scan', '--staged', ...(folder === '.' ? [] : ['--cwd', folder])].map(shellWord).join(' ');
}

function create(file: string, command: string, repository: Repository): string {
  writeAtomically(file, `#!/bin/sh\n${command}\n`);
  chmodSync(file, 0o755);
  return `Wrote the hook ${repository.shown(file)}.`;
}

/** `edit` returns undefined when the command cannot be added safely. */
function extend(file: string, command: string, repository: Repository, edit: (text: string) => string | undefined) {
  const bytes = existsSync(file) ? readFileSync(file) : Buffer.alloc(0);
  const name = repository.shown(file);
  const text = decode(bytes);
  if (text.includes(command)) return `Kept ${name}, which runs guardian already.`;
  const edited = edit(text);
  if (edited === undefined) {
    return `No hook was installed: ${name} exists and was left alone. Add this to it: ${command} || exit 1`;
  }
  writeAtomically(file, encodeLike(bytes, edited));
  return `Added guardian to ${name}.`;
}

function installGit(repository: Repository, command: string): string {
  const gitPath = (...args: string[]) => {
    const answer = git(repository.top, ['rev-parse', ...args]).toString();
    return path.resolve(repository.top, answer.trimEnd());
  };
  const file = gitPath('--git-path', 'hooks/pre-commit');
  if (!isInside(repository.top, file) && !isInside(gitPath('--git-common-dir'), file)) {
    return `No hook was installed: core.hooksPath is shared with other repositories. Have it run: ${command}`;
  }
  return existsSync(file) ? extend(file, command, repository, () => undefined) : create(file, command, repository);
}

function installHusky(repository: Repository, command: string): string {
  const folder = repository.find('.husky') ?? path.join(repository.top, '.husky');
  const file = path.join(folder, 'pre-commit');
  // Husky runs a hook with `sh -e`, so a line at its end hides no earlier failure. `exit` or `exec` would skip that
  // line, and `cd` would run it in another folder.
  const append = (text: string) => (/\b(exit|exec|cd)\b/.test(text) ? undefined : `${text.trimEnd()}\n${command}\n`);
  const done = existsSync(file) ? extend(file, command, repository, append) : create(file, command, repository);
  return existsSync(path.join(folder, '_')) ? done : `${done} Run \`npx husky\` to activate it.`;
}

function installLefthook(repository: Repository, command: string): string {
  const file = repository.find(...LEFTHOOK_FILES) ?? path.join(repository.top, 'lefthook.yml');
  const done = extend(file, command, repository, (text) => {
    const document = parseDocument(text);
    const key = ['pre-commit', 'commands', 'guardian'];
    if (document.errors.length > 0 || document.hasIn(key)) return undefined;
    try {
      document.setIn([...key, 'run'], command);
    } catch {
      // Something other than a map is in the way.
      return undefined;
    }
    return document.toString({ lineWidth: 0 });
  });
  return `${done} \`lefthook install\` activates it.`;
}

function detectHookKind(repository: Repository): HookKind {
  if (repository.find('.husky')) return 'husky';
  return repository.find(...LEFTHOOK_FILES) ? 'lefthook' : 'git';
}

const INSTALLERS = { husky: installHusky, lefthook: installLefthook, git: installGit };

/** `wanted` is true for a flag with no value. Returns what was done, as a sentence. */
export function installHook(repository: Repository, wanted: HookKind | true): string {
  const kind = wanted === true ? detectHookKind(repository) : wanted;
  return INSTALLERS[kind](repository, hookCommand(repository));
}
