/**
 * MySQL has no conditional DDL, so migrations build it: `SET @sql = IF(<catalog test>, 'ALTER …', 'SELECT 1')`,
 * then PREPARE and EXECUTE. This follows the variables from the one to the other.
 */
import { attempt, Cursor } from '../cursor.js';
import { type Built, textOf } from '../dynamic.js';
import { limitExceeded } from '../limits.js';
import { hasHole } from '../names.js';
import { tokenize } from '../tokens.js';
import type { Variables } from '../variables.js';
import { readTerm } from './terms.js';

export type Choice = Built & { readonly condition?: string };

export function recordAssignments(cursor: Cursor, variables: Variables): void {
  if (cursor.take('SET')) {
    do {
      const name = cursor.peek().value;
      cursor.skipTo('=', ':=', ',');
      const from = cursor.takeAny('=', ':=') && cursor.position;
      cursor.skipTo(',');
      if (from && (name.startsWith('@') || variables.names.has(name.toLowerCase()))) {
        variables.assign(name, cursor.over(from, cursor.position));
      }
    } while (cursor.take(','));
  } else if (cursor.at('CALL') || cursor.rest().some(({ key }) => key === ':=')) variables.forget();
  else if (cursor.at('SELECT')) variables.selectInto(cursor);
}

/** `IF(test, a, b)`, within any brackets and `SELECT`s. */
function readConditional(cursor: Cursor, variables: Variables): Choice[] | undefined {
  while (cursor.takeAny('(', 'SELECT'));
  if (!cursor.take('IF', '(')) return undefined;
  const from = cursor.position;
  cursor.skipTo(',');
  const test = cursor.textFrom(from);
  const readArm = () => {
    cursor.expect(',');
    return textOf(readTerm(cursor), cursor.database, variables.texts);
  };
  const whenTrue = readArm();
  const otherwise = readArm();
  while (cursor.take(')'));
  // `SELECT IF(COUNT(*) = 0, …) FROM …` tests the rows of that FROM.
  const source = cursor.position;
  if (cursor.at('FROM')) cursor.skipTo(')');
  const condition = cursor.position > source ? `(SELECT ${test} ${cursor.textFrom(source)})` : test;
  while (cursor.take(')'));
  return cursor.done ? [{ condition, text: whenTrue }, { text: otherwise }] : undefined;
}

/** What `PREPARE … FROM` may be given. The cursor is at its source. */
export function choicesOf(cursor: Cursor, variables: Variables): Choice[] {
  const definition = variables.substitute(cursor);
  const tokens = tokenize(definition, cursor.dialect);
  const conditional =
    !limitExceeded(tokens) &&
    attempt(() => readConditional(new Cursor(definition, tokens, cursor.database), variables));
  const text = textOf(readTerm(cursor), cursor.database, variables.texts);
  if (!conditional) return [{ text, expression: definition }];
  const texts = conditional.map((choice) => choice.text);
  return texts.some(hasHole) ? [{ text: texts.join('; '), expression: definition }] : conditional;
}
