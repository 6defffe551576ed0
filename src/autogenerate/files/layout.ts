// How code is laid out: what a formatter's settings state, or else what the newest migrations do.
import fs from 'node:fs';
import type { Options } from 'prettier';
import { endOf, type Node, startOf, walk } from '../../parse/nodes.js';
import type { ParsedFile } from '../../parse/source.js';
import { commonest } from './naming.js';

export type Layout = Pick<
  Options,
  | 'printWidth'
  | 'tabWidth'
  | 'useTabs'
  | 'semi'
  | 'singleQuote'
  | 'quoteProps'
  | 'trailingComma'
  | 'bracketSpacing'
  | 'arrowParens'
  | 'objectWrap'
  | 'endOfLine'
> & {
  /** As in `async up (queryInterface)`, which Prettier never writes. */
  spaceBeforeParameters?: boolean;
};

/** That of sequelize-cli's template. */
const USUAL: Layout = { singleQuote: true, printWidth: 100, trailingComma: 'es5' };
const WIDTHS = [80, 100, 120];
/** A file of thousands of rows shows no more than its start does. */
const MOST_READ = 20_000;

type Vote = <Key extends keyof Layout>(key: Key, value: Layout[Key]) => void;

function voteOnNode(node: Node, text: string, vote: Vote): void {
  const [start, end] = [startOf(node), endOf(node)];
  const endsInComma = (last: Node | undefined) => {
    const rest = last && text.slice(endOf(last), end);
    return rest?.includes('\n') ? /^\s*,/.test(rest) : undefined;
  };
  if (node.type === 'Literal' && typeof node.value === 'string' && !/['"]/.test(node.value)) {
    vote('singleQuote', text[start] === "'");
  } else if (/^(?:Expression|Return)Statement$|^ImportDeclaration$/.test(node.type)) {
    vote('semi', text[end - 1] === ';');
  } else if (node.type === 'ObjectExpression' && node.properties.length > 0) {
    const hasComma = endsInComma(node.properties.at(-1));
    if (hasComma === undefined) vote('bracketSpacing', /\s/.test(text[start + 1]!));
    else vote('trailingComma', hasComma ? 'es5' : 'none');
  } else if (node.type === 'CallExpression' && endsInComma(node.arguments.at(-1))) {
    vote('trailingComma', 'all');
  } else if (node.type === 'ArrowFunctionExpression' && node.params.length === 1) {
    const head = /^(?:async\s*)?(\(?)[\w$]+\)?\s*=>/.exec(text.slice(start, start + 60));
    if (head) vote('arrowParens', head[1] ? 'always' : 'avoid');
  }
}

/** The narrowest usual width that the lines of code keep to. No formatter breaks a string or a comment. */
function widthOf(text: string): number | undefined {
  const code = text.replace(/`[^`]*`|\/\*[^]*?\*\/|\/\/.*/g, '').split(/\r?\n/);
  const lengths = code.filter((line) => !/['"][^'"]{40}/.test(line)).map(({ length }) => length);
  return WIDTHS.find((width) => lengths.every((length) => length <= width)) ?? WIDTHS.at(-1);
}

/** Guardian's view of a file has lost its line ends. */
const endsLinesWithCr = (file: string) => fs.existsSync(file) && fs.readFileSync(file).includes('\r\n');

/** `sources` are the newest migrations, the last one last. Each has one vote. */
export function layoutOf(sources: readonly ParsedFile[]): Layout {
  const tally = () => {
    const votes = new Map<keyof Layout, unknown[]>();
    const vote: Vote = (key, value) => void (votes.get(key)?.push(value) ?? votes.set(key, [value]));
    const result = () => Object.fromEntries([...votes].map(([key, values]) => [key, commonest(values)])) as Layout;
    return { votes, vote, result };
  };
  const all = tally();
  let hasCommasInCalls = false;
  for (const { program, lines } of sources) {
    const text = lines.text.slice(0, MOST_READ);
    const own = tally();
    walk(program, (node) => startOf(node) < MOST_READ && voteOnNode(node, lines.text, own.vote));
    const unit = /^(?![\s/*]).*[{([]\r?\n(?:[ \t]*\r?\n)*(\t| +)/m.exec(text)?.[1];
    if (unit) own.vote('useTabs', unit === '\t');
    if (unit?.startsWith(' ')) own.vote('tabWidth', unit.length);
    own.vote('endOfLine', endsLinesWithCr(lines.file) ? 'crlf' : 'lf');
    own.vote('spaceBeforeParameters', /\b(?:up|function) \(/.test(text));
    hasCommasInCalls ||= Boolean(own.votes.get('trailingComma')?.includes('all'));
    for (const [key, value] of Object.entries(own.result())) all.vote(key as keyof Layout, value as never);
  }
  const layout = { ...USUAL, ...all.result() };
  if (hasCommasInCalls && layout.trailingComma !== 'none') layout.trailingComma = 'all';
  if (sources.length > 0) {
    layout.printWidth = widthOf(sources.map(({ lines }) => lines.text.slice(0, MOST_READ)).join('\n'));
  }
  return layout;
}

export async function laidOut(code: string, { spaceBeforeParameters, ...options }: Layout): Promise<string> {
  const text = await (await import('./prettier.js')).formatCode(code, options);
  return spaceBeforeParameters ? text.replace(/^([ \t]*(?:[a-z]+ )*(?:up|down))\(/gm, '$1 (') : text;
}
