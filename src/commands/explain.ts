import { findErrors } from '../report/reference/database-errors.js';
import { formatKnownError, formatRule } from '../report/reference/text.js';
import { createStyle } from '../report/style.js';
import { RULES } from '../scan/registry.js';
import { GuardianError } from '../support/errors.js';
import { nearest } from '../support/nearest.js';
import { printableJson } from '../support/printable.js';
import { clipped } from '../support/text.js';
import { emit, EXIT, type OutputFlags, wantsColor } from './output.js';

function unknownQuery(query: string): GuardianError {
  const ids = RULES.map(({ id }) => id);
  const meant = nearest(query, ids);
  return new GuardianError(
    `"${clipped(query, 80)}" is neither a rule nor a database error that guardian knows.`,
    meant
      ? `Did you mean ${meant}?`
      : '`guardian rules` lists the rules. For an error, paste its code or its whole message.',
  );
}

export function explainCommand(words: readonly string[], flags: OutputFlags<'text' | 'json'>): number {
  const query = words.join(' ').trim();
  const style = createStyle(wantsColor(flags));
  const asJson = flags.format === 'json';
  const rule = RULES.find(({ id }) => id === query.toLowerCase());
  if (rule) {
    emit(asJson ? printableJson({ rule }) : formatRule(rule, style), flags);
    return EXIT.passed;
  }
  const errors = findErrors(query);
  if (errors.length === 0) throw unknownQuery(query);
  const text = errors.map((error) => formatKnownError(error, RULES, style)).join('\n');
  emit(asJson ? printableJson({ errors: errors.map(({ wording, ...error }) => error) }) : text, flags);
  return EXIT.passed;
}
