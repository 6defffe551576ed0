// The number at the start of a migration's name: a time, a date with a counter, or a counter.

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const DAY = 24 * 60 * MINUTE;
/** The digits of a full time, YYYYMMDDHHmmssSSS, up to each unit. */
const UNITS = new Map([
  [17, 1],
  [14, SECOND],
  [12, MINUTE],
  [8, DAY],
]);

const digitsOf = (time: number) => new Date(time).toISOString().replace(/\D/g, '');
const later = (digits: string, step = 1) => String(BigInt(digits) + BigInt(step)).padStart(digits.length, '0');

/** Undefined where the digits are no moment, such as hour 25. */
function timeOf(digits: string): number | undefined {
  const iso = digits.padEnd(17, '0').replace(/^(.{4})(..)(..)(..)(..)(..)(...)$/, '$1-$2-$3T$4:$5:$6.$7Z');
  const time = Date.parse(iso);
  return /^(?:19|2\d)/.test(digits) && !Number.isNaN(time) && digitsOf(time).startsWith(digits) ? time : undefined;
}

/** The present, unless that is not after the last. Times are in UTC, as sequelize-cli and Umzug write them. */
function nextDated(last: string, now: number, firstOfDay: number): string {
  const unit = UNITS.get(last.length);
  const present = unit
    ? digitsOf(now).slice(0, last.length)
    : digitsOf(now).slice(0, 8) + String(firstOfDay).padStart(last.length - 8, '0');
  if (present > last) return present;
  const time = unit && timeOf(last);
  return time ? digitsOf(time + unit).slice(0, last.length) : later(last);
}

/** `series` holds the digits of the newest migrations, the last one last. */
function nextDigits(series: readonly string[], now: number): string {
  const last = series.at(-1)!;
  const isDated = (digits: string) => digits.length >= 8 && digits.length <= 17 && timeOf(digits.slice(0, 8));
  const firstOfDay = (skip: number) => Number(!series.some((digits) => Number(digits.slice(skip)) === 0));
  if (isDated(last)) return nextDated(last, now, firstOfDay(8));
  if (/^[12]\d{9}(?:\d{3})?$/.test(last) && last >= '13' && last < '21') {
    return String(Math.max(Number(last) + 1, Math.floor(now / (last.length === 10 ? SECOND : 1))));
  }
  if (/^[12]/.test(last) && series.every((digits) => isDated(`20${digits}`))) {
    return nextDated(`20${last}`, now, firstOfDay(6)).slice(2);
  }
  const inTens = series.length > 2 && series.every((digits) => digits.endsWith('0'));
  return later(last, inTens ? 10 : 1);
}

/** `number` with other digits, of which there may be more. */
function withDigits(number: string, digits: string): string {
  const left = [...digits];
  const grown = left.splice(0, left.length - number.replace(/\D/g, '').length).join('');
  return number.replace(/\d/g, () => left.shift()!).replace(/(?=\d)/, grown);
}

/** The number after those of `series`, with the last one's padding and punctuation. */
export function nextNumber(series: readonly string[], now: number): string {
  const last = series.at(-1)!;
  // A version such as 1.9.2 counts in its last part.
  if (/\d\D+\d/.test(last) && !/^\D*(?:\d{4}|\d\d\D\d\d\D\d\d)/.test(last)) {
    return last.replace(/\d+(?=\D*$)/, (part) => later(part));
  }
  return withDigits(
    last,
    nextDigits(
      series.map((number) => number.replace(/\D/g, '')),
      now,
    ),
  );
}

/** A time goes back by its unit, and a date with a counter by a day. Zero stays. */
export function previousNumber(first: string): string {
  const digits = first.replace(/\D/g, '');
  const length = [digits.length, 8].find(
    (one) => UNITS.has(one) && one <= digits.length && timeOf(digits.slice(0, one)),
  );
  if (!length) return withDigits(first, later(digits, /[1-9]/.test(digits) ? -1 : 0));
  const time = timeOf(digits.slice(0, length))! - UNITS.get(length)!;
  return withDigits(first, digitsOf(time).slice(0, length) + digits.slice(length));
}

export const timestamp = (now: number) => digitsOf(now).slice(0, 14);
