import type { Change, Statement } from './change.js';
import { attempt, type Cursor } from './cursor.js';
import { textOf } from './dynamic.js';
import { readTerm } from './grammar/terms.js';
import { limitExceeded } from './limits.js';
import { hasHole } from './names.js';

const MAX_DEFINITION_LENGTH = 10_000;
const MAX_KNOWN = 100;
const EVERY_VARIABLE = '*';
const KEEPS_CATALOG = new Set<Change['kind']>(['select', 'setting', 'other', 'insert', 'update', 'delete']);

/**
 * The variables of a routine or script, with what was last assigned to them. A guard is often written in two steps,
 * `SELECT count(*) INTO n FROM …` and then `IF n = 0`, and can only be answered once the two are put together.
 */
export class Variables {
  /** In lower case. */
  readonly names = new Set<string>();
  /** The string that each holds, with holes. */
  texts = new Map<string, string>();
  /** SQL that gives each one's value, for as long as the schema has not changed. */
  private definitions = new Map<string, string>();

  /** Every assignment so far, in order. */
  private readonly assigned: string[] = [];

  declare(names: readonly string[]): void {
    for (const name of names) {
      this.names.add(name.toLowerCase());
      this.define(name, undefined);
    }
  }

  /** The cursor covers the assigned expression. */
  assign(name: string, value: Cursor): void {
    const sql = this.substitute(value);
    const text = this.readText(value);
    this.define(name, sql);
    if (value.done) this.keepText(name, text);
  }

  private readText(value: Cursor): string | undefined {
    const term = limitExceeded(value.rest()) ? undefined : attempt(() => readTerm(value));
    return term && textOf(term, value.database, this.texts);
  }

  private keepText(name: string, text: string | undefined): void {
    if (text !== undefined && text.length <= MAX_DEFINITION_LENGTH && this.texts.size < MAX_KNOWN) {
      this.texts.set(name.toLowerCase(), text);
    }
  }

  /** A variable that takes a query's first column holds whatever is constant in it: `SELECT 'DROP VIEW ' || name`. */
  takeFirstColumn(name: string, query: Cursor): void {
    query.skipTo('SELECT');
    const text = query.take('SELECT') ? this.readText(query) : undefined;
    query.skipTo('UNION');
    // A text with no hole would be run as certain, though the query may give no row.
    if (query.done && text && hasHole(text)) this.keepText(name, text);
  }

  /** Reads a loop's body, in which nothing is known. Afterwards only the strings that it left alone are. */
  repeatedly<Body>(readBody: () => Body): Body {
    const before = new Map(this.texts);
    const start = this.assigned.length;
    this.texts.clear();
    this.definitions.clear();
    const body = readBody();
    const changed = new Set(this.assigned.slice(start));
    this.texts = new Map([...before].filter(([name]) => !changed.has(name) && !changed.has(EVERY_VARIABLE)));
    this.definitions.clear();
    return body;
  }

  /** Notes what a SELECT … INTO assigns, and returns where its INTO clause lies among the tokens. */
  selectInto(statement: Cursor): { from: number; to: number } | undefined {
    const cursor = statement.copy();
    cursor.skipTo('INTO');
    // The INTO of INSERT and MERGE names a table.
    while (['INSERT', 'MERGE'].includes(cursor.tokens[cursor.position - 1]?.key ?? '') && cursor.take('INTO')) {
      cursor.skipTo('INTO');
    }
    const from = cursor.position;
    if (!cursor.take('INTO')) return undefined;
    cursor.take('STRICT');
    const names = attempt(() => cursor.list(() => (cursor.atName() ? cursor.path()[0]! : cursor.next().value))) ?? [];
    const query = [cursor.over(statement.position, from), cursor].map((part) => this.substitute(part)).join(' ');
    const takesResult = names.length === 1 && statement.at('SELECT');
    for (const name of names) this.define(name, takesResult ? query : undefined);
    if (takesResult) this.takeFirstColumn(names[0]!, statement.copy());
    this.define('found', statement.at('SELECT') ? `EXISTS (${query})` : undefined);
    return { from, to: cursor.position };
  }

  define(name: string, sql: string | undefined): void {
    const key = name.toLowerCase();
    this.assigned.push(key);
    this.texts.delete(key);
    this.definitions.delete(key);
    if (sql && sql.length <= MAX_DEFINITION_LENGTH && this.definitions.size < MAX_KNOWN) this.definitions.set(key, sql);
  }

  /** The cursor's text, with each known variable replaced by its definition. */
  substitute(cursor: Cursor): string {
    const tokens = cursor.rest();
    let text = '';
    let copied = tokens[0]?.start ?? 0;
    for (const [position, token] of tokens.entries()) {
      const qualified = tokens[position - 1]?.key === '.' || ['.', '('].includes(tokens[position + 1]?.key ?? '');
      const isVariable = token.kind === 'variable' || (token.kind === 'word' && !qualified);
      const definition = isVariable && this.definitions.get(token.value.toLowerCase());
      if (!definition || text.length > MAX_DEFINITION_LENGTH) continue;
      text += `${cursor.text.slice(copied, token.start)}(${definition})`;
      copied = token.end;
    }
    return text + cursor.text.slice(copied, tokens.at(-1)?.end ?? 0);
  }

  /** Definitions that read the catalog go stale when a statement changes it. */
  after(statements: readonly Statement[]): void {
    if (statements.every(({ changes }) => changes.every(({ kind }) => KEEPS_CATALOG.has(kind)))) return;
    for (const [name, sql] of this.definitions) if (/select|to_reg/i.test(sql)) this.definitions.delete(name);
  }

  forget(): void {
    this.assigned.push(EVERY_VARIABLE);
    this.texts.clear();
    this.definitions.clear();
  }

  /** Reads arms of which at most one runs. Each starts from the same values, and only what none changes stays known. */
  alternatives(read: (arm: <Body>(readArm: () => Body) => Body) => void): void {
    const { texts, definitions } = this;
    const kept = { texts: new Map(texts), definitions: new Map(definitions) };
    read((readArm) => {
      this.texts = new Map(texts);
      this.definitions = new Map(definitions);
      const body = readArm();
      for (const [name, text] of texts) if (this.texts.get(name) !== text) kept.texts.delete(name);
      for (const [name, sql] of definitions) if (this.definitions.get(name) !== sql) kept.definitions.delete(name);
      this.texts = texts;
      this.definitions = definitions;
      return body;
    });
    this.texts = kept.texts;
    this.definitions = kept.definitions;
  }

  /** A point in the assignments, for `forgetSince`. */
  mark(): number {
    return this.assigned.length;
  }

  forgetSince(mark: number): void {
    for (const name of this.assigned.slice(mark)) {
      this.texts.delete(name);
      this.definitions.delete(name);
    }
  }

  /** Reads a body that may not run. */
  perhaps<Body>(readBody: () => Body): Body {
    let body!: Body;
    this.alternatives((arm) => (body = arm(readBody)));
    return body;
  }
}
