// What many tenants have in common is said once.
import { withTenant } from '../live/tenant-names.js';
import type { LiveFinding } from '../live/findings.js';
import { groupBy } from '../support/group.js';
import type { CheckResult, NotChecked, TableSize } from './report.js';

/** What one tenant showed, with `TENANT` for its name. */
export interface Seen<Item> {
  readonly tenant?: string;
  readonly item: Item;
}

function fold<Item>(
  seen: readonly Seen<Item>[],
  keyOf: (item: Item) => unknown[],
  join: (group: readonly Required<Seen<Item>>[]) => Item,
): Item[] {
  if (seen[0]?.tenant === undefined) return seen.map(({ item }) => item);
  return Array.from(groupBy(seen as Required<Seen<Item>>[], ({ item }) => JSON.stringify(keyOf(item))).values(), join);
}

export const sum = (numbers: readonly number[]) => numbers.reduce((total, number) => total + number, 0);

/** The words and the SQL are those of the tenant with the most rows at fault. */
export function foldFindings(seen: readonly Seen<LiveFinding>[], sqlFor: (sql: string, tenant: string) => string) {
  return fold(
    seen,
    ({ rows, message, ...rest }) => [rest, rows === undefined && message],
    (group) => {
      const sorted = group.toSorted((a, b) => (b.item.rows ?? 0) - (a.item.rows ?? 0));
      const { tenant, item } = sorted[0]!;
      const named = (text: string) => (group.length === 1 || item.rows ? withTenant(text, tenant) : text);
      return {
        ...item,
        message: named(item.message),
        details: item.details?.map(named),
        sql: item.sql && sqlFor(item.sql, tenant),
        fix: item.fix && named(item.fix),
        tenants: sorted.map((one) => ({ name: one.tenant, rows: one.item.rows })),
      };
    },
  );
}

export function foldChecks(seen: readonly Seen<CheckResult>[]): CheckResult[] {
  return fold(
    seen,
    ({ kind, table, file, line, what }) => [kind, table, file, line, what],
    (group) => {
      const counts = group.map(({ tenant, item }) => ({ name: tenant, count: item.count }));
      const total = sum(counts.map(({ count }) => count ?? 0));
      return {
        ...group[0]!.item,
        // A tenant that was not counted must not look clean.
        count: total === 0 && counts.some(({ count }) => count === null) ? null : total,
        exact: group.every(({ item }) => item.exact),
        tenants: { checked: group.length, found: counts.filter(({ count }) => count !== 0) },
      };
    },
  );
}

export function foldSizes(seen: readonly Seen<TableSize>[]): TableSize[] {
  return fold(
    seen,
    ({ name }) => [name],
    (group) => {
      const largest = group.reduce((most, one) => (one.item.rows > most.item.rows ? one : most));
      return {
        name: largest.item.name,
        rows: sum(group.map(({ item }) => item.rows)),
        exact: group.every(({ item }) => item.exact),
        bytes: sum(group.map(({ item }) => item.bytes ?? 0)) || undefined,
        largest: { tenant: largest.tenant, rows: largest.item.rows },
      };
    },
  );
}

export function foldNotChecked(seen: readonly Seen<NotChecked>[]): NotChecked[] {
  return fold(
    seen,
    ({ what, reason }) => [what, reason],
    (group) => ({ ...group[0]!.item, tenants: group.map(({ tenant }) => tenant) }),
  );
}
