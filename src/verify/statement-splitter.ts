import { clientOf, type Script } from '../dialect/client.js';
import type { Dialect } from '../support/database.js';
import { escapeRegExp } from '../support/text.js';

/** A body whose semicolons do not end the statement, in scripts that have no DELIMITER. */
const HAS_BODY = /^\s*CREATE\b[^;(]*\b(TRIGGER|PROCEDURE|FUNCTION|EVENT)\b[^;]*\bBEGIN\b/i;

/** MySQL runs what is in a comment that opens with `!`, so those stay. */
const LEADING_COMMENTS = /^(\s*\/\*(?!M?!).*?\*\/)+/s;

function isInsideBody(statement: string): boolean {
  if (!HAS_BODY.test(statement.replace(LEADING_COMMENTS, '').replace(/\$(\w*)\$.*?\$\1\$/gs, ''))) return false;
  const words = statement.replace(/'(?:[^']|'')*'|"[^"]*"|`[^`]*`/g, '');
  const count = (pattern: RegExp) => words.match(pattern)?.length ?? 0;
  return count(/\bBEGIN\b|(?<!\bEND\s+)\bCASE\b/gi) > count(/\bEND\b(?!\s+(IF|LOOP|WHILE|REPEAT)\b)/gi);
}

/** Cuts a script into statements a line at a time, so that a dump of any size can be streamed. */
export class StatementSplitter {
  private text = '';
  /** While a string, name or comment is open: finds its end, as the first group. */
  private end?: RegExp;
  private delimiter = ';';
  private tokens: RegExp;
  private readonly script: Script;

  constructor(dialect: Dialect) {
    this.script = clientOf({ dialect }).script;
    this.tokens = this.tokenPattern();
  }

  get betweenStatements(): boolean {
    return !this.end && !/\S/.test(this.text);
  }

  /** The statements that this line, given with its line break, completes. */
  *push(line: string): Iterable<string> {
    const delimiter = this.script.delimiter?.exec(line)?.[1];
    if (delimiter && this.betweenStatements) {
      this.delimiter = delimiter;
      this.tokens = this.tokenPattern();
      return;
    }
    let from = 0;
    let at = 0;
    while (at < line.length) {
      const pattern = this.end ?? this.tokens;
      pattern.lastIndex = at;
      const match = pattern.exec(line);
      if (!match) break;
      at = pattern.lastIndex;
      if (this.end) {
        if (match[1]) this.end = undefined;
      } else if (match.groups?.comment) {
        this.text += `${line.slice(from, match.index)}\n`;
        return;
      } else if (match[0] !== this.delimiter) {
        this.end = this.endOf(match[0]);
      } else if (this.delimiter !== ';' || !isInsideBody(this.text + line.slice(from, match.index))) {
        this.text += line.slice(from, match.index);
        from = at;
        yield* this.flush();
      }
    }
    this.text += line.slice(from);
  }

  *flush(): Iterable<string> {
    const statement = this.text.replace(LEADING_COMMENTS, '').trim();
    this.text = '';
    if (statement) yield statement;
  }

  private tokenPattern(): RegExp {
    return new RegExp(`${escapeRegExp(this.delimiter)}|${this.script.openers}|/\\*(?!!)|['"\`]`, 'g');
  }

  private endOf(opening: string): RegExp {
    const known = this.script.ends[opening.toUpperCase()];
    return known ?? new RegExp(`(${escapeRegExp(opening === '/*' ? '*/' : opening)})`, 'g');
  }
}

export function splitStatements(script: string, dialect: Dialect): string[] {
  const splitter = new StatementSplitter(dialect);
  return [...script.split(/(?<=\n)/).flatMap((line) => [...splitter.push(line)]), ...splitter.flush()];
}
