import type { Change, Statement } from './change.js';
import { attempt, type Cursor } from './cursor.js';
import { textOf } from './dynamic.js';
import { readTerm } from './grammar/terms.js';
import { excess } from './limits.js';

const MAX_DEFINITION_LENGTH = 10_000;
const MAX_KNOWN = 100;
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

  declare(names: readonly string[]): void {
    for (const name of names) {
      this.names.add(name.toLowerCase());
      this.define(name, undefined);
    }
  }

  /** The cursor covers the assigned expression. */
  assign(name: string, value: Cursor): void {
    const sql = this.substitute(value);
    const term = excess(value.rest()) ? undefined : attempt(() => readTerm(value));
    const text = term && value.done ? textOf(term, value.dialect, this.texts) : undefined;
    this.define(name, sql);
    if (text !== undefined && text.length <= MAX_DEFINITION_LENGTH && this.texts.size < MAX_KNOWN)
      this.texts.set(name.toLowerCase(), text);
  }

  /** Notes what a SELECT … INTO assigns, and returns where its INTO clause lies among the tokens. */
  selectInto(statement: Cursor): { from: number; to: number } | undefined {
    const cursor = statement.over(statement.position, statement.end);
    cursor.skipTo('INTO');
    while (['INSERT', 'MERGE'].includes(cursor.tokens[cursor.position - 1]?.key ?? '') && cursor.take('INTO'))
      cursor.skipTo('INTO');
    const from = cursor.position;
    if (!cursor.take('INTO')) return undefined;
    cursor.take('STRICT');
    const names = attempt(() => cursor.list(() => (cursor.atName() ? cursor.path()[0]! : cursor.next().value))) ?? [];
    const query = [cursor.over(statement.position, from), cursor].map((part) => this.substitute(part)).join(' ');
    for (const name of names) this.define(name, names.length === 1 && statement.at('SELECT') ? query : undefined);
    this.define('found', statement.at('SELECT') ? `EXISTS (${query})` : undefined);
    return { from, to: cursor.position };
  }

  define(name: string, sql: string | undefined): void {
    const key = name.toLowerCase();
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
    this.texts.clear();
    this.definitions.clear();
  }

  /** Reads arms of which at most one runs. Each starts from the same values, and only what none changes stays known. */
  alternatives(read: (arm: <Body>(readArm: () => Body) => Body) => void): void {
    const { texts, definitions } = this;
    const kept = { texts: new Map(texts), definitions: new Map(definitions) };
    read((readArm) => {
      [this.texts, this.definitions] = [new Map(texts), new Map(definitions)];
      const body = readArm();
      for (const [name, text] of texts) if (this.texts.get(name) !== text) kept.texts.delete(name);
      for (const [name, sql] of definitions) if (this.definitions.get(name) !== sql) kept.definitions.delete(name);
      [this.texts, this.definitions] = [texts, definitions];
      return body;
    });
    [this.texts, this.definitions] = [kept.texts, kept.definitions];
  }

  /** Reads a body that may not run. */
  perhaps<Body>(readBody: () => Body): Body {
    let body!: Body;
    this.alternatives((arm) => (body = arm(readBody)));
    return body;
  }
}
