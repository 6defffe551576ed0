const DAY = 86_400_000;

/** The day, counted from 1970, with which a migration's file name starts. */
export function dayOf(name: string): number | undefined {
  const [, year, month, day] = /^(20\d\d)[-._]?(\d\d)[-._]?(\d\d)/.exec(name) ?? [];
  if (year) return Date.UTC(Number(year), Number(month) - 1, Number(day)) / DAY;
  return /^1\d{12}\D/.test(name) ? Number.parseInt(name) / DAY : undefined;
}
