import { childrenOf, endOf, type Node, startOf, walk } from '../parse/nodes.js';
import type { ParsedFile, Sources } from '../parse/source.js';
import { memo } from '../support/memo.js';
import { Lines, type Place } from '../support/place.js';
import { firstPast } from '../support/sorted.js';

export interface Suppression {
  /** The comment. */
  readonly place: Place;
  readonly rules: readonly string[];
  readonly reason: string;
  /** The offsets in the comment's file at which a finding that it covers starts. */
  readonly start: number;
  readonly end: number;
  /** For a comment in SQL: how it reads, and the statement that it is about. */
  readonly sql?: { readonly comment: string; readonly statement: string };
}

type Span = Pick<Suppression, 'start' | 'end'>;

const MARKER = 'guardian-ignore';
const DIRECTIVE = /^[\s*]*guardian-ignore(-file)?(?![\w-])(.*)$/s;
const SQL_COMMENT = /--([ \t]*guardian-ignore.*)/g;
const WHOLE_FILE: Span = { start: 0, end: Infinity };
const NOTHING: Span = { start: 0, end: 0 };

function parseDirective(comment: string) {
  const [, wholeFile, rest] = DIRECTIVE.exec(comment) ?? [];
  if (rest === undefined) return undefined;
  const [names = '', ...reason] = rest.split('--');
  return { wholeFile: Boolean(wholeFile), rules: names.match(/[^\s,*:]+/g) ?? [], reason: reason.join('--').trim() };
}

/** The line before a comment, when the comment ends a line of code that opens nothing. */
function trailedLine(text: string, commentStart: number): Span | undefined {
  const start = text.lastIndexOf('\n', commentStart) + 1;
  const before = text.slice(start, commentStart).trim();
  return before === '' || /[{([`'"]$/.test(before) ? undefined : { start, end: commentStart };
}

/** Every comment in a block asks for its statements. */
const knownChildrenOf = memo(childrenOf);

function firstChildPast(node: Node, offset: number): Node | undefined {
  const children = knownChildrenOf(node);
  return children[firstPast(children, endOf, offset)];
}

/** The statement, property or element that follows an offset within the same parent. */
function nextNode({ program }: ParsedFile, offset: number): Span {
  let node = firstChildPast(program, offset);
  while (node && startOf(node) < offset) node = firstChildPast(node, offset);
  return node ? { start: offset, end: endOf(node) } : NOTHING;
}

/** The statement that ends on the line of a trailing comment, or else that line. */
function trailedNode({ program }: ParsedFile, line: Span): Span {
  let node = firstChildPast(program, line.start);
  while (node && startOf(node) < line.start && endOf(node) > line.end) node = firstChildPast(node, line.start);
  return node && startOf(node) < line.start ? { start: startOf(node), end: line.end } : line;
}

/** The code that a comment is about: what it trails, or else what follows it. */
function coveredBy(source: ParsedFile, { start, end }: Span): Span {
  const { text } = source.lines;
  const endsLine = /^[ \t]*(\n|$)/.test(text.slice(end, end + 200));
  const line = endsLine ? trailedLine(text, start) : undefined;
  return line ? trailedNode(source, line) : nextNode(source, end);
}

function inCode(source: ParsedFile): Suppression[] {
  return source.comments.flatMap((comment) => {
    const directive = parseDirective(comment.text);
    if (!directive) return [];
    const span = directive.wholeFile ? WHOLE_FILE : coveredBy(source, comment);
    return [{ ...directive, ...span, place: source.lines.place(comment.start, comment.end) }];
  });
}

/** Finds the comments in the SQL that lies between two offsets of a file. */
function inSql(lines: Lines, { start: from, end: to }: Span): Suppression[] {
  const text = lines.text.slice(from, to);
  if (!text.includes(MARKER)) return [];
  const code = text.replace(/--.*/g, (comment) => ' '.repeat(comment.length));
  const ends = (pattern: RegExp) => Array.from(code.matchAll(pattern), (match) => match.index + match[0].length);
  const statementEnds = ends(/;/g);
  const gapEnds = ends(/\s+/g);
  return Array.from(text.matchAll(SQL_COMMENT)).flatMap((match) => {
    const directive = parseDirective(match[1]!);
    if (!directive) return [];
    const line = trailedLine(text, match.index);
    // An offset in the statement: the last character before a trailing comment, or else the first after the comment.
    const inside = line
      ? line.start + code.slice(line.start, line.end).trimEnd().length - 1
      : gapEnds[firstPast(gapEnds, Number, match.index)]!;
    const position = firstPast(statementEnds, Number, inside);
    const start = line ? (statementEnds[position - 1] ?? 0) : inside;
    const end = statementEnds[position] ?? code.length;
    const place = lines.place(from + match.index, from + match.index + match[0].length);
    const sql = { comment: match[0].trim(), statement: directive.wholeFile ? '' : code.slice(start, end) };
    const span = directive.wholeFile ? WHOLE_FILE : { start: from + Math.min(start, match.index), end: from + end };
    return [{ ...directive, ...span, place, sql }];
  });
}

function inStrings(source: ParsedFile): Suppression[] {
  const templates: Span[] = [];
  walk(source.program, (node) => {
    if (node.type !== 'TemplateLiteral') return true;
    templates.push({ start: startOf(node) + 1, end: endOf(node) - 1 });
    return false;
  });
  return templates.flatMap((template) => inSql(source.lines, template));
}

/** The suppression comments of one file: JavaScript, TypeScript, SQL, and SQL in a template string. */
export function suppressionsIn(file: string, text: string, sources: Sources): Suppression[] {
  if (!text.includes(MARKER)) return [];
  if (/\.sql$/i.test(file)) return inSql(new Lines(file, text), { start: 0, end: text.length });
  const source = /\.[cm]?[jt]sx?$/.test(file) ? sources.get(file) : undefined;
  return source?.status === 'parsed' ? [...inCode(source), ...inStrings(source)] : [];
}
