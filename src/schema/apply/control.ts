import type { ChangeOf, Statement } from '../../sql/change.js';
import { unreadText } from '../../sql/unreadable.js';
import { Refusal } from '../errors.js';
import type { Run } from '../run.js';
import { markDifferencesUncertain } from '../uncertainty.js';
import { findObject } from './objects.js';

/** Bounds on functions that call each other, far above real use. */
const DEEPEST_CALL = 32;
const MOST_EFFECTS = 20_000;

function runBody(run: Run, body: readonly Statement[]): void {
  const { conditional } = run;
  const start = run.schema;
  run.depth++;
  try {
    for (const statement of body) {
      if (run.hasJumped) break;
      run.conditional ||= run.jumps.length > 0;
      run.context.execute(run, statement);
    }
    if (run.conditional && !conditional) run.schema = markDifferencesUncertain(start, run.schema);
  } finally {
    run.depth--;
    run.conditional = conditional;
  }
}

/** Applies each of the bodies that may run, and carries on from the first. */
function runUncertain(run: Run, bodies: readonly (readonly Statement[])[]): void {
  const { schema: start, conditional } = run;
  run.conditional = true;
  const ends = bodies.map((body) => {
    run.schema = start;
    runBody(run, body);
    run.hasJumped = false;
    return run.schema;
  });
  run.schema = [start, ...ends.slice(1)].reduce(
    (taken, other) => markDifferencesUncertain(other, taken),
    ends[0] ?? start,
  );
  run.conditional = conditional;
}

function holds(run: Run, condition: string): boolean | undefined {
  return run.engine.catalog.holds(condition, run.schema, run.database, run.path);
}

export function branch(run: Run, { arms }: ChangeOf<'branch'>): void {
  const possible: (readonly Statement[])[] = [];
  for (const { condition, repeats, body } of arms) {
    const answer = condition === undefined || holds(run, condition);
    if (answer === false) continue;
    const certain = answer === true && !repeats;
    if (certain && possible.length === 0) return runBody(run, body);
    possible.push(body);
    if (certain) break;
  }
  runUncertain(run, possible);
}

export function block(run: Run, { label, body, handlers }: ChangeOf<'block'>): void {
  const { schema, effects, depth } = run;
  const count = effects.length;
  try {
    runBody(run, body);
  } catch (thrown) {
    const handler =
      thrown instanceof Refusal &&
      handlers.find(({ conditions }) => run.engine.catches?.(conditions, thrown.error.code) ?? true);
    if (!handler) throw thrown;
    const { change, statement, table } = run.current;
    run.schema = schema;
    effects.splice(count, Infinity, {
      change,
      sql: statement.sql,
      before: schema,
      after: schema,
      table,
      skipped: true,
    });
    runBody(run, handler.body);
  }
  const onward = depth === 0 ? [] : run.jumps.filter((target) => target !== label);
  if (onward.length < run.jumps.length) run.hasJumped = false;
  run.jumps = onward;
}

export function exit(run: Run, { raises, leaves }: ChangeOf<'exit'>): void {
  if (raises) return run.refuse(run.engine.raised!(raises));
  run.jumps = [...new Set(run.jumps).add(leaves ?? 'return')];
  run.hasJumped = true;
}

/** Runs the functions that a query calls, where their bodies are known. */
export function runCalls(run: Run, { calls, maySkipCalls }: ChangeOf<'select'>): void {
  for (const name of calls) {
    const body = findObject(run, { object: 'function', name })?.body;
    if (!body) continue;
    if (run.depth > DEEPEST_CALL || run.effects.length > MOST_EFFECTS) {
      const why = `${name}() calls other functions too deeply or too often to follow`;
      if (!run.schema.uncertain) {
        run.context.execute(run, unreadText(name, 0, { cause: 'call depth', why }));
      }
      continue;
    }
    const { jumps } = run;
    run.jumps = [];
    if (maySkipCalls) runUncertain(run, [body]);
    else runBody(run, body);
    run.jumps = jumps;
    run.hasJumped = false;
  }
}
