import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import type * as TypescriptEstree from '@typescript-eslint/typescript-estree';
import type * as Oxc from 'oxc-parser';
import type { Lines } from '../support/place.js';
import type { ParsedFile, Source } from './source.js';

const require = createRequire(import.meta.url);

export function tooDeep(lines: Lines, offset = 0): Source {
  return { status: 'unreadable', message: 'its code is nested too deeply', place: lines.place(offset) };
}

function languageOf(file: string): 'ts' | 'tsx' | 'jsx' {
  if (file.endsWith('.tsx')) return 'tsx';
  return /\.[cm]?ts$/.test(file) ? 'ts' : 'jsx';
}

export function parseWithTypescript(lines: Lines): Source {
  const { parse } = require('@typescript-eslint/typescript-estree') as typeof TypescriptEstree;
  try {
    const program = parse(lines.text, {
      filePath: `file.${languageOf(lines.file)}`,
      comment: true,
      range: true,
      jsDocParsingMode: 'none',
      loggerFn: false,
    });
    const comments = program.comments.map(({ value, range }) => ({ text: value, start: range[0], end: range[1] }));
    return { status: 'parsed', lines, program, comments };
  } catch (error) {
    if (error instanceof RangeError) return tooDeep(lines);
    const { message, location } = error as TypescriptEstree.TSError;
    return { status: 'invalid', message, place: lines.place(location?.start.offset ?? 0) };
  }
}

let oxc: typeof Oxc | null | undefined;

/** Null where the optional native package is not installed. */
export function loadOxc(): typeof Oxc | null {
  if (oxc !== undefined) return oxc;
  try {
    oxc = require('oxc-parser') as typeof Oxc;
  } catch {
    oxc = null;
  }
  return oxc;
}

/** Undefined on a syntax error: the reference parser then has the last word, so both give the same report. */
export function parseWithOxc(parser: typeof Oxc, lines: Lines): ParsedFile | undefined {
  const options = { lang: languageOf(lines.file), sourceType: 'unambiguous', preserveParens: false } as const;
  const result = parser.parseSync(lines.file, lines.text, options);
  if (result.errors.length > 0) return undefined;
  const comments = result.comments.map(({ value, start, end }) => ({ text: value, start, end }));
  return { status: 'parsed', lines, program: result.program as unknown as ParsedFile['program'], comments };
}

const TRIAL = `require(process.argv[1]).parseSync('file.' + process.argv[2], require('fs').readFileSync(0, 'utf8'))`;
const TRIAL_TIMEOUT_MS = 20_000;

/** A native stack overflow cannot be caught, so a file that might cause one is first parsed in a process of its own. */
export function oxcSurvives({ file, text }: Lines): boolean {
  const args = ['-e', TRIAL, require.resolve('oxc-parser'), languageOf(file)];
  const trial = spawnSync(process.execPath, args, {
    input: text,
    stdio: ['pipe', 'ignore', 'ignore'],
    timeout: TRIAL_TIMEOUT_MS,
  });
  return trial.status === 0;
}
