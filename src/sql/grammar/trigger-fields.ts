import type { Trigger } from '../change.js';
import type { Token } from '../tokens.js';

/** Every `NEW.a` and `OLD.a`. */
export function fieldsIn(tokens: readonly Token[]): Trigger['fields'] {
  let statementStart = 0;
  let depth = 0;
  return tokens.flatMap(({ kind, value, key }, at) => {
    const previous = tokens[at - 1]?.key;
    if (key === '(') depth++;
    else if (key === ')') depth--;
    else if (key === ';') statementStart = 0;
    else if (key === 'SET' && /^(?:;|BEGIN|THEN|ELSE|ROW|DO|LOOP|REPEAT)$/.test(previous ?? '')) statementStart = at;
    const row = value.toUpperCase();
    const column = tokens[at + 2];
    const isRow =
      (row === 'NEW' || row === 'OLD') && kind !== 'string' && previous !== '.' && tokens[at + 1]?.key === '.';
    if (!isRow || !column || column.kind === 'symbol' || ['.', '('].includes(tokens[at + 3]?.key ?? '')) return [];
    // A table may be called so, or lie in a database that is.
    if (/^(?:FROM|JOIN|INTO|UPDATE|TABLE)$/.test(previous ?? '')) return [];
    const assigned = statementStart > 0 && depth === 0 && (at === statementStart + 1 || previous === ',');
    return [{ row, column: column.value, assigned }];
  });
}
