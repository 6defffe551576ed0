import { inSequence, isChange, nameOf, namesOf, namesOfAll, writerOf } from '../../src/analysis/calls/names.js';
import { runsOf } from '../../src/analysis/steps.js';
import type { Problem, Rule } from '../../src/engine/rule.js';
import { ADD_CITY, changeExample, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import { indent } from '../../src/generate/javascript.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import type { Handler, Operation } from '../../src/replay/history.js';
import { tokenize } from '../../src/sql/tokens.js';
import type { Dialect } from '../../src/support/database.js';
import { groupBy } from '../../src/support/group.js';
import { isWithin } from '../../src/support/place.js';
import { lines } from '../../src/support/prose.js';

/** The handler that ends an error's way to the runner, the widest first. */
function swallowerOf({ handlers }: Operation): Handler | undefined {
  const final = handlers.filter(({ retries }) => !retries);
  return final.find(({ swallows }) => swallows === 'all') ?? final.find(({ swallows }) => swallows === 'some');
}

/** The handler lets the transaction go on, which PostgreSQL does not allow after an error. */
function continuesTransaction({ transaction }: Operation, { place, rollsBack }: Handler): boolean {
  if (!transaction || rollsBack) return false;
  const around = transaction.trace.at(-1) ?? transaction.place;
  return !transaction.managed || around.file !== place.file || isWithin(place, around);
}

function judge(
  operations: readonly Operation[],
  handler: Handler,
  done: string,
  dialect: Dialect,
): Omit<Problem, 'fix'> {
  const failing = operations.find(
    ({ failure, conditional, hypothetical }) => failure?.outcome === 'caught' && !conditional && !hypothetical,
  );
  const first = failing ?? operations[0]!;
  const at = {
    at: first,
    place: failing ? undefined : handler.place,
    trace: [first.place, handler.place],
    names: namesOf(first),
  };
  const error = failing?.failure?.error.message;
  if (failing?.transaction?.ending === 'aborted') {
    return {
      ...at,
      severity: 'critical',
      cause: 'aborted',
      message: `${nameOf(failing)} fails, and catching the error does not save the transaction`,
      impact: `PostgreSQL rolls the whole transaction back at COMMIT, and the migration is still recorded as ${done} (${error})`,
    };
  }
  const aborts = dialect === 'postgres' && continuesTransaction(first, handler);
  if (handler.swallows === 'some' && !aborts) {
    return {
      ...at,
      severity: 'medium',
      cause: 'some errors',
      message: `Some errors of ${nameOf(first)} are caught and ignored`,
      impact: 'a guard that matches on an error also hides a clash with something of another definition',
    };
  }
  const more = operations.length > 1 ? ` and ${operations.length - 1} more` : '';
  const handled = handler.rollsBack ? 'its changes are rolled back' : 'the rest of its work is skipped';
  const outcome = aborts ? 'PostgreSQL aborts the whole transaction all the same' : handled;
  return {
    ...at,
    ...(failing ? { cause: 'failure' } : { cause: 'all errors', names: namesOfAll(first, operations) }),
    message: failing
      ? `${nameOf(failing)} fails, and the error is caught and ignored`
      : `A failure of ${nameOf(first)}${more} is caught and ignored`,
    impact: `${outcome}, and the migration is still recorded as ${done}, so it never runs again${error ? ` (${error})` : ''}`,
  };
}

function fixFor(operations: readonly Operation[], handler: Handler, code: CodeWriter): string {
  const isExpected = handler.swallows === 'some' || operations.some(({ failure }) => failure);
  if (isExpected) {
    return 'Remove the catch. Look first with describeTable, showIndex or showConstraint, or write IF EXISTS or IF NOT EXISTS in a raw query.';
  }
  const variable = operations.find(({ transaction }) => transaction)?.transaction?.variable ?? 'transaction';
  return lines(
    'Rethrow the error:',
    'try {',
    indent(lines(...inSequence(code, operations))),
    '} catch (error) {',
    handler.rollsBack ? `  await ${variable}.rollback();` : '  console.error(error);',
    '  throw error;',
    '}',
  );
}

const SILENT_HANDLER = /^(?:(?:NULL |RAISE (?:NOTICE|WARNING|INFO|LOG|DEBUG) [^;]*); )*END\b/;

/** The code of each `DO [LANGUAGE name] code` in a text. */
function blocksIn(sql: string): string[] {
  const tokens = tokenize(sql, 'postgres');
  return tokens.flatMap(({ key }, at) => {
    const body = key === 'DO' && tokens[at + (tokens[at + 1]?.key === 'LANGUAGE' ? 3 : 1)];
    return body && body.kind === 'string' ? [body.value] : [];
  });
}

function ignoresEveryError(block: string): boolean {
  const words = tokenize(block, 'postgres').map(({ key }) => key || '_');
  const [, ...handlers] = words.join(' ').split(' WHEN OTHERS THEN ');
  return handlers.some((handler) => SILENT_HANDLER.test(handler));
}

/** A DO block that takes every error itself. In the body of a function that is the function's own business. */
function silencedBlock(operation: Operation): Problem[] {
  const blocks = operation.sql.filter((sql) => /\bOTHERS\b/i.test(sql)).flatMap(blocksIn);
  if (!blocks.some(ignoresEveryError) || !isChange(operation)) return [];
  return [
    {
      at: operation,
      cause: 'block',
      message: 'A DO block ignores every error with WHEN OTHERS',
      impact: 'whatever goes wrong, the block is undone and the migration is still recorded as done',
      fix: 'Name the condition that you expect, such as duplicate_object or duplicate_column, or write IF NOT EXISTS.',
    },
  ];
}

export const swallowedError: Rule = {
  id: 'swallowed-error',
  category: 'async',
  severity: 'high',
  core: true,
  summary: 'A failure is caught, and the migration is still recorded as done.',
  why: 'A `catch` that logs or rolls back and does not rethrow tells the runner that all went well. On PostgreSQL an error aborts the open transaction even when it is caught, which is critical when the error is certain. A guard that rethrows all but the error it expects is medium, and a `catch` around reads alone is quiet.',
  example: changeExample(
    'mysql',
    [lines('try {', indent(ADD_CITY), '} catch (error) {', '  console.error(error);', '}'), REMOVE_CITY],
    [
      lines(
        `const columns = await queryInterface.describeTable('customers');`,
        'if (!columns.city) {',
        indent(ADD_CITY),
        '}',
      ),
      REMOVE_CITY,
    ],
  ),
  *checkMigration(migration, context) {
    for (const run of runsOf(migration)) {
      yield* run.operations.flatMap(silencedBlock);
      const caught = run.operations.filter(
        (operation) =>
          swallowerOf(operation) &&
          (isChange(operation) || (operation.failure && operation.transaction?.ending === 'aborted')),
      );
      const keyOf = (operation: Operation): string =>
        `${swallowerOf(operation)?.place.start} ${swallowerOf(operation)?.place.file}`;
      for (const operations of groupBy(caught, keyOf).values()) {
        const handler = swallowerOf(operations[0]!)!;
        const done = run.direction === 'up' ? 'done' : 'undone';
        yield {
          ...judge(operations, handler, done, context.database.dialect),
          fix: fixFor(operations, handler, writerOf(run, context)),
        };
      }
    }
  },
};
