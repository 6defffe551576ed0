// Evaluates the program around a runner, with a database that only takes notes.
import { type Eval, given } from '../evaluate/evaluation.js';
import { Inspector } from '../evaluate/inspector.js';
import { Machine } from '../evaluate/machine.js';
import { readMember } from '../evaluate/members.js';
import type { DatabaseCall, DatabasePort } from '../evaluate/port.js';
import { resolved } from '../evaluate/promises.js';
import { Arr, Obj, openObject, type Prom, type Site, Unknown, type Value } from '../evaluate/values.js';
import type { Spot } from '../parse/spots.js';
import { groupBy } from '../support/group.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import { TENANT } from '../support/tenant.js';
import type { Package } from './package.js';
import { type Entry, entryAround, MOST_CALLERS, start, takesParameters, usersOf } from './runner-entries.js';

export interface Sent {
  /** With its replacements, and `UNKNOWN_TEXT` or a column's mark in the holes. */
  readonly sql: string;
  /** What it was made from. */
  readonly values: readonly Value[];
  readonly transaction?: number;
}

/** Sees the calls of packages, and may give their results. */
type Watch = (callee: Unknown, args: readonly Value[], site: Site) => Value;

const MOST_TRIALS = 16;
const QUOTES = /ident|escape|quote/i;
const PLACEHOLDER = /(?<!:):(\w+)|\$(\w+)|\?/g;

/** In a text, a column of the row of a query: the query's number, and the column's name. */
export const COLUMN_MARK = /«(\d+)\.(\w+)»/;

/** In a text, a word of `process.argv`, by its index. */
export const ARGUMENT_MARK = /«(\d+)»/;

export function textOfValue(value: Value): string | undefined {
  return value instanceof Unknown ? (value.traits.text ?? UNKNOWN_TEXT) : typeof value === 'string' ? value : undefined;
}

export class Trial implements DatabasePort {
  readonly machine: Machine;
  readonly inspector: Inspector;
  readonly sent: Sent[] = [];
  readonly transactions: { readonly site: Site; readonly isManaged: boolean; finished?: 'commit' | 'rollback' }[] = [];
  /** The runner has been started, so the code that calls this entry adds nothing but arguments. */
  hasRun = false;
  /** The file whose own code is running as a program, and not by a call from out of sight. */
  program?: string;
  watch?: Watch;
  usesCls = false;
  /** Work for when the program has ended. */
  readonly afterwards: (() => Eval<unknown>)[] = [];

  /** @param tenants Names that the program is known to go through. */
  constructor(
    home: Package,
    variables: readonly string[],
    readonly tenants: readonly string[],
  ) {
    const { options } = home.inspector().machine;
    this.machine = new Machine(home.workspace, {
      cwd: options.cwd,
      variables: new Map([...(options.variables ?? []), ...variables.map((name) => [name, TENANT] as const)]),
      onUnknownCall: (callee, args, site) => {
        if (this.machine.thread.probe) return undefined;
        const quoted = QUOTES.test(callee.traits.path ?? '') && args.length === 1 ? args[0] : undefined;
        return quoted ?? this.watch?.(callee, args, site);
      },
    });
    this.inspector = new Inspector(this.machine, this);
    // An argument that may be left out would be taken for its default.
    const source = { kind: 'library', name: 'process.argv' } as const;
    const words = Array.from({ length: 6 }, (_, at) => new Unknown('an argument', { source, text: `«${at}»` }));
    // Code that takes the last word does not count on its position.
    words.push(new Unknown('an argument', { source, text: '«last»' }));
    (this.read(this.machine.globals, 'process', 'argv') as Arr).items = words;
  }

  read(value: Value, ...keys: string[]): Value {
    return keys.reduce((target, key) => readMember(this.machine, target, key), value);
  }

  /** One row, whose columns can be told apart in the texts that are made of them. */
  private row(query: number): Obj {
    const source = { kind: 'table', name: String(query) } as const;
    const row = openObject(new Unknown('a row', { source }));
    row.lookup = (key) => {
      // A name is there in every row. Any other column needs an assumed value, or its mark would make it true.
      const assumed = /schema|slug|name|^db|database|domain/i.test(key) ? undefined : { value: row.open };
      const column = new Unknown('a row', { source, text: `«${query}.${key}»`, assumed });
      if (key !== 'then') row.props.set(key, column);
      return key === 'then' ? undefined : column;
    };
    return row;
  }

  operate({ method, args }: DatabaseCall): Eval<Prom> {
    const { machine } = this;
    const [text, options] = args;
    const written = method === 'query' ? textOfValue(text) : undefined;
    let result: Value = new Unknown('the result of a query', { origin: 'rows' });
    if (written !== undefined) {
      const option = (key: string) => readMember(machine, options, key);
      const bound = option('replacements') ?? option('bind');
      const values = [text];
      const fill = (_: string, name?: string, number?: string) => {
        const key = name ?? (number && Number(number) ? Number(number) - 1 : (number ?? values.length - 1));
        values.push(readMember(machine, bound, String(key)));
        return `'${(textOfValue(values.at(-1)) ?? UNKNOWN_TEXT).replaceAll("'", "''")}'`;
      };
      const sql = bound ? written.replace(PLACEHOLDER, fill) : written;
      const isAmbient = this.usesCls && option('transaction') === undefined;
      const transaction = isAmbient ? machine.thread.ambientTransactions.at(-1) : machine.world.transactionIn(args);
      const query = this.sent.push({ sql, values, transaction }) - 1;
      if (/^\s*(?:select|with)\b[^]*\bfrom\b/i.test(sql) && !option('plain')) {
        const rows = new Arr([this.row(query)]);
        result = option('type') === 'SELECT' ? rows : new Arr([rows, result]);
      }
    }
    return given(resolved(machine, result)) as Eval<Prom>;
  }

  begin(site: Site, callback: Value): number {
    return this.transactions.push({ site, isManaged: callback !== undefined }) - 1;
  }

  end(id: number, how: 'commit' | 'rollback'): Prom {
    this.transactions[id]!.finished = how;
    return resolved(this.machine, undefined);
  }

  finished = (id: number) => this.transactions[id]?.finished;
  checkpoint = () => () => undefined;
  foundEmpty = () => () => undefined;
  started = () => 0n;
  recoversAt = () => true;
  handled(): void {}
  dropped(): void {}
  unread(): void {}
}

export interface Search<Found> {
  /** Makes a trial's watch, which adds what it sees at the spot to `found`. */
  watch(trial: Trial, found: Found[]): Watch;
  /** Environment variables that hold the tenant. */
  readonly variables: readonly string[];
  /** Whether the callers of the code that gave this can add nothing to it. */
  isSettled?(found: Found): boolean;
}

export interface Sighted {
  readonly described?: unknown;
  /** The constants that stand where a tenant's name could. */
  readonly constants: readonly (string | undefined)[];
}

/** The names that differ between runs of the same migrations, as in a loop over a list that is spelled out. */
function tenantsIn(found: readonly Sighted[]): string[] {
  return [...groupBy(found, ({ described }) => JSON.stringify(described)).values()].flatMap((alike) =>
    alike[0].constants.flatMap((_, at) => {
      const names = new Set(alike.flatMap(({ constants }) => constants[at] ?? []));
      return names.size > 1 ? [...names] : [];
    }),
  );
}

/** What happens at a spot, as seen from the outermost callers from which the evaluator gets there. */
export function tryOut<Found extends Sighted>(home: Package, spot: Spot, search: Search<Found>): Found[] {
  function run(entry: Entry, tenants: readonly string[]) {
    const found: Found[] = [];
    const trial = new Trial(home, search.variables, tenants);
    trial.watch = search.watch(trial, found);
    const attempt = (work: () => Eval<unknown>) => trial.inspector.attempt(entry.spot.source, work as () => Eval);
    trial.program = takesParameters(entry) ? undefined : entry.spot.source.lines.file;
    attempt(() => start(trial.inspector, entry));
    trial.program = undefined;
    const { hasRun } = trial;
    for (const work of trial.afterwards) attempt(work);
    return { found, hasRun };
  }
  function fromCallers(tenants: readonly string[]): Found[] {
    const seen = new Set<unknown>();
    const climb = (entry: Entry, depth: number): Found[] => {
      if (seen.size >= MOST_TRIALS || seen.has(entry.spot.node)) return [];
      seen.add(entry.spot.node);
      const { found, hasRun } = run(entry, tenants);
      const isWhole = depth === MOST_CALLERS || (hasRun && !takesParameters(entry));
      if (depth === 0 && found.length === 1 && search.isSettled?.(found[0]!)) return found;
      if (isWhole || (depth > 0 && found.length === 0)) return found;
      const above = usersOf(home, entry).flatMap((user) => climb(user, depth + 1));
      return above.length > 0 ? above : found;
    };
    return climb(entryAround(spot), 0);
  }
  const found = fromCallers([]);
  const tenants = tenantsIn(found);
  return tenants.length > 0 ? fromCallers(tenants) : found;
}
