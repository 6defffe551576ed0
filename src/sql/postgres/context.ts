import type { Node, SelectStmt } from 'libpg-query';
import type { ServerProfile } from '../../dialect/profile.js';
import { isAtLeast } from '../../support/database.js';
import type { Expression, Source, Statement } from '../change.js';
import { Cursor } from '../cursor.js';
import { describeSource, describeTerm, type Surroundings } from '../describe.js';
import type { Query } from '../syntax.js';
import { queryOf, termOf } from './queries.js';
import type { SourceText } from './source-text.js';

/** Reads the body of a DO block or function. Undefined when its language or its structure is not understood. */
export type BodyReader = (
  body: string,
  language: string,
  parameters: readonly string[],
) => readonly Statement[] | undefined;

/** The PostgreSQL statement being read. */
export class Context implements Surroundings {
  refusal: Statement['invalid'];
  private hasNoAction: boolean | undefined;

  constructor(
    private readonly whole: SourceText,
    private readonly span: readonly [start: number, end: number],
    readonly database: ServerProfile,
    readonly variables: ReadonlySet<string>,
    readonly readBody: BodyReader,
  ) {}

  cursor(): Cursor {
    const { whole, span } = this;
    return new Cursor(whole.text, whole.tokens, this.database, whole.tokenAt(span[0]), whole.tokenAt(span[1]));
  }

  /** Tokens cost time, so the words after a node are only looked at where they may hold a NO ACTION. */
  noActionCursor(location = 0): Cursor | undefined {
    const { whole, span } = this;
    this.hasNoAction ??= /NO\s+ACTION/i.test(whole.text.slice(...span));
    return this.hasNoAction
      ? this.cursor().over(whole.tokenAt(whole.offsetOf(location)), whole.tokenAt(span[1]))
      : undefined;
  }

  /** libpg-query has the newest grammar, which older servers do not. */
  requires(syntax: string, version: string, remedy: string, code?: string): void {
    if (!isAtLeast(this.database, version)) {
      this.refusal ??= { message: `${syntax} needs PostgreSQL ${version}`, remedy, ...(code && { code }) };
    }
  }

  expression(node: Node, context?: Query): Expression {
    return describeTerm(termOf(node), this.whole.textOf(node), this, context);
  }

  source(select: SelectStmt, names?: readonly string[], ctes: Query['ctes'] = []): Source {
    const cursor = this.cursor();
    if (cursor.take('WITH') && ctes.length > 0) cursor.skipTo('INSERT');
    while (!cursor.done && !cursor.atAny('SELECT', 'VALUES') && !(cursor.at('WITH') && cursor.peek(1).key !== '(')) {
      cursor.next();
    }
    const from = cursor.position;
    cursor.skipTo(')', 'RETURNING');
    const text = cursor.textFrom(from).replace(/\sWITH\s+(?:NO\s+)?DATA$/i, '');
    const query = queryOf(select);
    return describeSource({ ...query, ctes: [...ctes, ...(query.ctes ?? [])] }, text, this, names);
  }
}
