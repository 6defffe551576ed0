// The one place where a plan becomes text.
import type { ServerProfile } from '../dialect/profile.js';
import type { Release } from '../dialect/sequelize.js';
import type { Finding } from '../engine/finding.js';
import type { Schema } from '../schema/model.js';
import { asCode, entriesOf } from '../sequelize/arguments.js';
import { positionOf } from '../sequelize/signatures.js';
import { inRelease } from '../sequelize/versions.js';
import { memo } from '../support/memo.js';
import { isPlainObject, type Plain, type PlainObject, Special, UNKNOWN_TEXT } from '../support/plain.js';
import { lines } from '../support/prose.js';
import { asWritten, type CodeAt } from './as-written.js';
import { batchQueries, END, START } from './batches.js';
import { indent, jsKey, jsString, oneLine } from './javascript.js';
import { withKeysJoined } from './one-statement.js';
import type { Fix, Plan, Statement, StepOf } from './plan.js';
import { printValue, withoutTenant } from './print-value.js';
import { Statements } from './statements.js';
import { sql } from './steps.js';
import { type CodeStyle, STYLES } from './style.js';
import { tableValue } from './values.js';

/** What a plan is written for. `schema` holds the enum types of its columns. */
export interface Target {
  readonly database: ServerProfile;
  readonly schema: Schema;
  readonly style: CodeStyle;
  readonly codeAt?: CodeAt;
  /** By default Sequelize 6. */
  readonly release?: Release;
}

export interface Printed {
  readonly code: string;
  /** Why the code is not exact, as clauses. Empty when it is. */
  readonly gaps: readonly string[];
}

/** In a restated call, longer lists of rows and of unchanged columns are cut short. */
const MOST_SHOWN = 4;
const LONGEST_RESTATEMENT = 600;
const TRANSACTION = new Special({ kind: 'transaction', id: 0 });

class Printer {
  private phases = 0;

  constructor(
    private readonly target: Target,
    private readonly gaps: string[],
  ) {}

  print(plan: Plan): string {
    const { database, schema, style } = this.target;
    // Sequelize's `addColumn` and `removeColumn` pass over the search_path.
    const statements = new Statements(database, schema, style.sql ?? style.omitsTenant).of(
      withKeysJoined(plan, schema, database),
    );
    return statements.flatMap((statement) => this.statement(statement) || []).join('\n');
  }

  private statement(step: Statement): string | undefined {
    const { style, database, codeAt } = this.target;
    switch (step.kind) {
      case 'sql':
        if (step.sql.includes(UNKNOWN_TEXT)) this.gaps.push('part of the SQL is computed while the migration runs');
        return style.sql ? `${step.sql};` : this.call('query', [step.sql]);
      case 'select':
        return style.sql ? `${step.sql};` : this.select(step.variable, step.sql);
      case 'call':
        return this.call(step.method, step.args, step.options);
      case 'restate':
        return this.restate(codeAt ? asWritten(step, codeAt) : step);
      case 'batches':
        return this.batches(step);
      case 'transaction':
        return this.transaction(step);
      case 'alone':
        return this.print(step.steps);
      case 'refuseRows': {
        if (style.sql) return this.comment(`First see that this finds nothing: ${step.sql}`);
        return lines(`if (${this.firstRow(step.sql)}) {`, `  throw new Error(${jsString(step.message)});`, '}');
      }
      case 'unlessFound': {
        const body = this.print(step.steps);
        return style.sql ? body : lines(`if (!(${this.firstRow(step.sql)})) {`, indent(body), '}');
      }
      case 'finally': {
        const [body, last] = [this.print(step.steps), this.print(step.last)];
        return style.sql ? lines(body, last) : lines('try {', indent(body), '} finally {', indent(last), '}');
      }
      case 'unlessTableExists': {
        const tests = step.tables.map(
          (table) => `!(${this.call('tableExists', [tableValue(table, database)]).slice(0, -1)})`,
        );
        return lines(`if (${tests.join(' && ')}) {`, indent(this.print(step.steps)), '}');
      }
      case 'unlessColumnExists': {
        const columns = this.call('describeTable', [tableValue(step.table, database)]).slice(0, -1);
        return lines(`if (!(${columns})[${jsString(step.column)}]) {`, indent(this.print(step.steps)), '}');
      }
      case 'code':
        return lines(step.open, indent(this.print(step.steps ?? [])), step.close);
      case 'phase':
        return this.comment(`Migration ${++this.phases}${step.when ? `, ${step.when}` : ''}:`);
      case 'remark':
        return this.comment(step.text);
      case 'gap':
        this.gaps.push(step.why);
        return step.todo ? this.comment(`To do: ${step.why}`) : undefined;
    }
  }

  private inTransaction(transaction: string | undefined): Printer {
    return new Printer({ ...this.target, style: { ...this.target.style, transaction } }, this.gaps);
  }

  private comment(text: string): string {
    return `${this.target.style.sql ? '--' : '//'} ${oneLine(text)}`;
  }

  private call(method: string, args: readonly Plain[], options: PlainObject = {}): string {
    const last = { ...options, transaction: this.target.style.transaction && TRANSACTION };
    return this.invocation(method, Object.values(last).some((value) => value !== undefined) ? [...args, last] : args);
  }

  private select(variable: string, sql: string): string {
    return `const ${variable} = ${this.call('query', [sql], { type: 'SELECT' })}`;
  }

  private restate({ method, args, written, transaction, summary }: StepOf<'restate'>): string {
    const code = this.inTransaction(this.target.style.transaction ?? transaction).invocation(method, args, written);
    return summary && code.length > LONGEST_RESTATEMENT ? this.comment(summary) : code;
  }

  /** `written` are the author's arguments, where the call is the author's. */
  private invocation(name: string, given: readonly Plain[], written?: readonly Plain[]): string {
    const { style, release } = this.target;
    const call = { method: name, args: given };
    const { method, args } = release ? inRelease(call, release) : call;
    const [attributes, rows, options] = ['attributes', 'rows', 'options'].map((parameter) =>
      positionOf({ method, args: written ?? args }, parameter),
    );
    const printed = args.map((argument, position) => {
      if (position === attributes && isPlainObject(argument)) return this.attributes(argument, written?.[position]);
      const isLong = written && position === rows && Array.isArray(argument) && argument.length > MOST_SHOWN;
      return isLong
        ? `[${printValue(argument[0], style)} /* and the other rows likewise */]`
        : printValue(argument, style);
    });
    while (printed.length > options! && /^(undefined|\{\})$/.test(printed.at(-1) ?? '')) printed.pop();
    return `await ${method === 'query' ? style.sequelize : style.queryInterface}.${method}(${printed.join(', ')});`;
  }

  private attributes(attributes: PlainObject, written: Plain): string {
    const all = entriesOf(attributes).filter(([, value]) => value !== undefined);
    const changed = all.filter(([name, value]) => !isPlainObject(written) || written[name] !== value);
    const shown = all.length - changed.length > MOST_SHOWN ? changed : all;
    const columns = shown.map(([name, value]) => `${jsKey(name)}: ${printValue(value, this.target.style)},`);
    return `{\n${indent(lines(shown !== all && '// the other columns as before', ...columns))}\n}`;
  }

  /** `plain` gives one row or null, and is typed so in TypeScript. */
  private firstRow(sql: string, options?: PlainObject): string {
    return this.call('query', [sql], { plain: true, ...options }).slice(0, -1);
  }

  private transaction({ steps, bySql }: StepOf<'transaction'>): string {
    const { style } = this.target;
    const body = this.inTransaction(bySql ? undefined : 'transaction').print(steps);
    if (style.sql) return `BEGIN;\n${body}\nCOMMIT;`;
    if (!bySql) return `await ${style.sequelize}.transaction(async (transaction) => {\n${indent(body)}\n});`;
    const [begin, commit, rollback] = ['BEGIN IMMEDIATE', 'COMMIT', 'ROLLBACK'].map((sql) => this.call('query', [sql]));
    const handler = indent(lines(rollback, 'throw error;'));
    return lines(begin, 'try {', indent(lines(body, commit)), '} catch (error) {', handler, '}');
  }

  private batches(step: StepOf<'batches'>): string {
    const { database, style, release } = this.target;
    const { whole, first, next, range, rest } = batchQueries(step, database);
    if (style.sql || (release?.replacesInStrings && /:\w/.test(whole.replaceAll('::', '')))) {
      return lines(
        this.comment('On a large table, run this over one range of the key at a time.'),
        this.print([sql(whole)]),
      );
    }
    const given = (code: string) => ({ replacements: asCode(code) });
    const bounds = step.key.map((_, position) => `${END}${position}: end.${START}${position}`).join(', ');
    const loop = lines(
      `const end = ${this.firstRow(next, given('start'))};`,
      'if (end) {',
      indent(this.call('query', [range], given(`{ ...start, ${bounds} }`))),
      '} else {',
      indent(this.call('query', [rest], given('start'))),
      '}',
      'start = end;',
    );
    return lines(`for (let start = ${this.firstRow(first)}; start; ) {`, indent(loop), '}');
  }
}

export function printPlan(plan: Plan, target: Target): Printed {
  const gaps: string[] = [];
  const code = new Printer(target, gaps).print(plan);
  return { code: target.style.sql && target.style.omitsTenant ? withoutTenant(code) : code, gaps };
}

type Fixed = Pick<Finding, 'fix' | 'operation' | 'site'>;

export function printFixCode({ fix, operation, site: siteOf }: Fixed & { readonly fix: Fix }): Printed {
  const site = siteOf();
  const carried = fix.inPlace ? operation?.transaction : undefined;
  const style = {
    ...site.tenant,
    ...(site.names ?? STYLES[site.signature]),
    transaction: carried && (carried.variable ?? (carried.runner ? undefined : 'transaction')),
  };
  const { database, codeAt, release } = site;
  return printPlan(fix.plan, { database, schema: fix.schema ?? site.schema, style, codeAt, release });
}

/** A running session meets most fixes again at each edit. */
const lastPrinted = memo((_: Fix): { inputs?: readonly unknown[]; text?: string } => ({}));

/** The sentence, then the code on lines of its own. */
export function printFix({ fix, operation, site: siteOf }: Fixed): string {
  // Reports take the first line for the advice and the rest for code, and a name may hold a line break.
  if (typeof fix === 'string') return oneLine(fix);
  const [last, site] = [lastPrinted(fix), siteOf()];
  const inputs = [operation, site.database, site.schema, site.signature, site.names, JSON.stringify(site.tenant)];
  if (!last.inputs?.every((input, at) => input === inputs[at])) {
    const { code } = printFixCode({ fix, operation, site: () => site });
    Object.assign(last, { inputs, text: lines(oneLine(fix.advice), code) });
  }
  return last.text!;
}
