// Several histories may build one database, and each answers for its own part of it.
import { profileOf } from '../dialect/profile.js';
import type { Difference } from '../schema/diff.js';
import { hasOwnDatabase, TENANT } from '../support/tenant.js';
import { compareWithReplay, subjectOf } from './compare.js';
import type { Release } from './release.js';

/** The other histories that write to the database that this one writes to. */
export function neighboursOf(release: Release, all: readonly Release[]): Release[] {
  return all.filter((other) => other !== release && hasOwnDatabase(other.project) === hasOwnDatabase(release.project));
}

/** Whether a difference, or a whole table, is another history's to report. */
export function elsewhereThan(release: Release, all: readonly Release[]): (part: Difference | string) => boolean {
  const tables = new Set<string>();
  const subjects = new Set<string>();
  const server = profileOf(release.project.database);
  for (const other of neighboursOf(release, all)) {
    const isEarlier = all.indexOf(other) < all.indexOf(release);
    for (const { before, after } of other.history.migrations) {
      const changed = after.tables.changedKeys(before.tables);
      for (const name of changed) if (isEarlier || !before.tables.has(name)) tables.add(name);
      if (!isEarlier) for (const each of compareWithReplay(before, after, server)) subjects.add(subjectOf(each));
    }
  }
  const written = new Set(
    release.history.migrations.flatMap(({ before, after }) => after.tables.changedKeys(before.tables)),
  );
  const isShared = (name: string) =>
    release.project.tenancy !== undefined &&
    !hasOwnDatabase(release.project) &&
    !name.includes(TENANT) &&
    !written.has(name);
  return (part) => {
    const table = typeof part === 'string' ? part : (part.table ?? '');
    return tables.has(table) || isShared(table) || (typeof part !== 'string' && subjects.has(subjectOf(part)));
  };
}
