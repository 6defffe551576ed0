import { firstUnknown, Special, UNKNOWN_TEXT, type Plain } from '../../support/plain.js';
import { lift, toText } from '../coerce.js';
import { fromPlain, toPlain } from '../plain.js';
import { Unknown, type Value } from '../values.js';
import type { Methods } from './define.js';

export function parseJson(text: string): Value {
  let plain: Plain;
  try {
    plain = JSON.parse(text) as Plain;
  } catch {
    return new Unknown('JSON that does not parse');
  }
  return fromPlain(plain);
}

export const JSON_FUNCTIONS: Methods = {
  parse: ({ machine, args }) =>
    lift([toText(machine, args[0])], ([text]) => {
      machine.thread.budget.spendOnText(String(text).length);
      return parseJson(String(text));
    }),
  stringify({ machine, args: [value] }) {
    const { budget } = machine.thread;
    const plain = toPlain(value, budget);
    let length = 0;
    const text = JSON.stringify(plain, (key, part: unknown) => {
      length += key.length + (typeof part === 'string' ? part.length : 0);
      if (typeof part === 'string') budget.spendOnText(part.length);
      return part instanceof Special || typeof part === 'bigint' ? UNKNOWN_TEXT : part;
    }) as string | undefined;
    budget.spendOnText(length);
    if (!text?.includes(UNKNOWN_TEXT)) return text;
    const { why = 'JSON of a special value', source } = firstUnknown(plain) ?? {};
    return new Unknown(why, { source, text });
  },
};
