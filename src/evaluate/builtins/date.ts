import type { ClockForm } from '../../support/plain.js';
import { currentTime, toPrimitive } from '../coerce.js';
import { isPrimitive, Native, Obj, Unknown, type Value } from '../values.js';
import { furnish, namespace, type Methods } from './define.js';

/** Any fixed moment will do for "now": equal input must give equal reports. */
export const CLOCK_DAY = '2020-01-01';
const NOW = Date.parse(CLOCK_DAY);

function dateValue(time: number, now: boolean): Obj {
  const exact = (form: ClockForm, read: () => Value) => () => {
    if (Number.isNaN(time)) return currentTime();
    return now ? currentTime().derive({ form }) : read();
  };
  const number = exact('milliseconds', () => time);
  const text = exact('ISO text', () => new Date(time).toISOString());
  const methods: Methods = { getTime: number, valueOf: number, toISOString: text, toJSON: text };
  const date = namespace('Date', methods);
  date.special = () => ({ kind: 'date', time, now });
  date.kinds = ['Date'];
  return date;
}

export function dateClass(): Native {
  const construct = new Native('Date', currentTime, ({ machine, args }) => {
    const parts = args.map((arg) => toPrimitive(machine, arg));
    const [first] = parts;
    if (parts.length === 0) return dateValue(NOW, true);
    if (!parts.every(isPrimitive)) {
      return dateValue(NOW, first instanceof Unknown && first.traits.source?.kind === 'clock');
    }
    if (parts.length > 1) return dateValue(Date.UTC(...(parts.map(Number) as [number])), false);
    return dateValue(typeof first === 'string' ? Date.parse(first) : Number(first), false);
  });
  return furnish(construct, 'Date', { now: () => currentTime().derive({ form: 'milliseconds' }) });
}
