import path from 'node:path';
import { sourcesOfBuilt } from '../evaluate/resolve.js';
import { withoutSecrets } from '../support/secrets.js';
import type { Package } from './package.js';

/** One command of a script in package.json. */
export interface ScriptCommand {
  readonly script: string;
  readonly cwd: string;
  /** Shell code, as written, with a call of another script replaced by that script. */
  readonly text: string;
  /** The script runs nothing else. */
  readonly alone: boolean;
}

const SEPARATOR = /&&|\|\||;/;
const CALL =
  /^((?:\w+=\S*\s+|cross-env\s+)*)(?:npm run(?:-script)?|(?:yarn|pnpm|bun)(?: run)?)\s+(\S+)(?:\s+--(?=\s|$))?/;
const MOST_CALLS = 4;

export function expanded(text: string, scripts: ReadonlyMap<string, string>, depth = 0): string {
  const [call = '', variables, name = ''] = CALL.exec(text) ?? [];
  const called = scripts.get(name);
  if (called === undefined || SEPARATOR.test(called) || depth === MOST_CALLS) return text;
  return expanded(`${variables}${called.trim()}${text.slice(call.length)}`, scripts, depth + 1);
}

export function scriptCommands({ manifest, root }: Package): ScriptCommand[] {
  const scripts = manifest?.scripts ?? new Map<string, string>();
  return [...scripts].flatMap(([script, whole]) => {
    let cwd = root;
    return whole.split(SEPARATOR).map((command, _, all) => {
      const target = /^[\s(]*cd\s+["']?([^\s"']+)/.exec(command)?.[1];
      if (target) cwd = path.resolve(cwd, target);
      return { script, cwd, text: expanded(command.trim(), scripts), alone: all.length === 1 };
    });
  });
}

const WORD = /(?:"[^"]*"|'[^']*'|\$\([^()]*\)|[^\s"'()])+/g;

/** Its words with their quotes, up to a pipe or a redirection. Undefined for a piece of a quoted or bracketed command. */
export function wordsOf({ text }: ScriptCommand): string[] | undefined {
  if (text.replace(WORD, '').trim() !== '') return undefined;
  const words = text.match(WORD) ?? [];
  const end = words.findIndex((word) => /^(?:\d?[<>]|[|&])/.test(word));
  return end < 0 ? words : words.slice(0, end);
}

/** A word that spells out a password reads it from the environment instead. */
export function withoutCredentials(word: string): string {
  const [, name, value = word] = /^([\w-]+)=(.*)$/s.exec(word) ?? [];
  const isSecret = withoutSecrets(word) !== word || /pass|secret|token/i.test(name ?? '');
  if (!isSecret || /^"?\$|:\$\{?\w+\}?@/.test(value)) return word;
  const variable = name === undefined || name.startsWith('-') ? 'DATABASE_URL' : name;
  return `${name === undefined ? '' : `${name}=`}"$${variable}"`;
}

/** A module's path as `require` takes it. */
export const moduleName = (file: string) => file.replace(/(?:[\\/]index)?(?:\.[cm]?[jt]s)?$/, '');

/** Whether a word of a command is the file, or what it is built into. */
export function namesFile(word: string, cwd: string, file: string, root: string): boolean {
  const named = moduleName(path.resolve(cwd, word.replace(/["']/g, '')));
  return [named, ...sourcesOfBuilt(root, named)].includes(moduleName(file));
}
