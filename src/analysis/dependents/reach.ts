/** The parts of a routine's body that a call comes to. */
import type { ServerProfile } from '../../dialect/profile.js';
import type { Change, ChangeOf, Statement } from '../../sql/change.js';
import { type Cell, evaluate, readCondition, spelling } from '../../sql/conditions.js';
import { conjuncts } from '../../sql/syntax.js';

/** `handled`: a handler takes the error, so the rest of its block is skipped in silence. */
export type Reach = 'always' | 'sometimes' | 'handled';

/** A plain statement's change, the text between compound statements, or a condition. */
export type Part = { readonly reach: Reach } & (
  { readonly change: Change; readonly sql: string } | { readonly text: string; readonly isCondition?: boolean }
);

/** Code that asks where it runs or what exists may never come to what is missing. */
const WARY =
  /\b(?:TG_(?:TABLE_\w+|REL\w+|ARGV|NARGS|NAME)|to_reg\w+|information_schema|pg_(?:catalog|attribute|class|tables)|to_jsonb?|row_to_json|hstore)\b/i;
const MISSING_NAME_CODES = ['42703', '42P01'];

/** `ends`: nothing after it is certain to be reached. */
type Flow = 'goes on' | 'may end' | 'ends';

/** @param variables The values of TG_OP and its like, by their `spelling`. */
export function reachedParts(
  text: string,
  body: readonly Statement[],
  variables: ReadonlyMap<string, Cell>,
  database: ServerProfile,
): Part[] {
  const parts: Part[] = [];
  const looksAround = WARY.test(text.replace(/\b(?:TG_TABLE_NAME|to_jsonb?|row_to_json)\b/gi, ''));
  const lessSure = (reach: Reach) => (reach === 'always' ? 'sometimes' : reach);

  function test(condition: string): boolean | 'by the row' | 'wary' {
    const tests = conjuncts(readCondition(condition, database));
    const results = tests.map((each) =>
      evaluate(each, (term) =>
        'table' in term && term.table !== undefined ? undefined : variables.get(spelling(term)),
      ),
    );
    if (results.includes(0) || results.includes(null)) return false;
    const open = tests.length > 0 ? tests.filter((_, at) => results[at] !== 1).map(spelling) : [condition];
    if (open.length === 0) return true;
    // A variable may hold what the code found out earlier.
    return WARY.test(open.join()) || (looksAround && !/\b(?:NEW|OLD)\./i.test(condition)) ? 'wary' : 'by the row';
  }

  function branch({ arms }: ChangeOf<'branch'>, whole: string, outer: Reach): Flow {
    let reach = outer;
    const flows: Flow[] = [];
    for (const { condition, repeats, sql = whole, body: inner } of arms) {
      const holds = condition === undefined ? !repeats || 'by the row' : test(condition);
      if (holds === 'wary') return /\b(?:RETURN|LEAVE)\b/i.test(whole) ? 'ends' : 'goes on';
      if (condition !== undefined) parts.push({ text: condition, isCondition: true, reach });
      if (holds === false) continue;
      if (holds !== true) reach = lessSure(reach);
      flows.push(walk(sql, inner, reach));
      if (holds === true) return flows.every((flow) => flow === flows[0]) ? flows[0]! : 'may end';
    }
    return flows.every((flow) => flow === 'goes on') ? 'goes on' : 'may end';
  }

  function block({ body: inner, handlers }: ChangeOf<'block'>, sql: string, reach: Reach): Flow {
    const swallows = handlers.some(
      ({ conditions, body: handler }) =>
        MISSING_NAME_CODES.some((code) => database.engine.catches?.(conditions, code) ?? true) &&
        !handler.some(({ changes }) => changes.some((change) => change.kind === 'exit' && change.raises)),
    );
    // One that names the very error expects it.
    if (swallows && handlers.every(({ conditions }) => !conditions.includes('others'))) return 'goes on';
    const flow = walk(sql, inner, swallows ? 'handled' : reach);
    return flow === 'ends' && handlers.length > 0 ? 'may end' : flow;
  }

  /** Assignments and RAISE leave no statement of their own text, so what they name is found between the others. */
  function walk(sql: string, statements: readonly Statement[], outer: Reach): Flow {
    let [reach, rest] = [outer, sql];
    let result: Flow = 'goes on';
    for (const { sql: own, changes } of statements) {
      for (const change of changes) {
        if (change.kind !== 'block' && change.kind !== 'branch' && change.kind !== 'exit') {
          parts.push({ change, sql: own, reach });
          continue;
        }
        const at = rest.indexOf(own);
        parts.push({ text: rest.slice(0, Math.max(at, 0)), reach });
        rest = at < 0 ? '' : rest.slice(at + own.length);
        if (change.kind === 'exit') {
          if (!change.raises) parts.push({ text: own.replace(/^RETURN\b/i, ''), isCondition: true, reach });
          return 'ends';
        }
        const flow = change.kind === 'block' ? block(change, own, reach) : branch(change, own, reach);
        if (flow === 'ends') return flow;
        if (flow === 'may end') [reach, result] = [lessSure(reach), flow];
      }
    }
    parts.push({ text: rest.split(/\bEXCEPTION\s+WHEN\b/i)[0]!, reach });
    return result;
  }

  walk(text, body, 'always');
  return parts;
}
