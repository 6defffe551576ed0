// Several histories may build one database. This finds which do, and in what order.
import { profileOf } from '../dialect/profile.js';
import { isInside } from '../files/paths.js';
import type { FoundHistory } from './histories.js';
import type { Project } from './project.js';

export interface Found {
  readonly history: FoundHistory;
  readonly project: Project;
}

function isNamedBy({ settings, migrationFolders }: Project, named: string): boolean {
  return (
    settings.migrations?.[0] === named || (!settings.migrations && migrationFolders.some((own) => isInside(named, own)))
  );
}

function runsBefore(earlier: Found, later: Found): boolean {
  const [a, b] = [earlier.project, later.project];
  if (b.settings.buildsOn) return b.settings.buildsOn.some((named) => isNamedBy(a, named));
  if (a.database.dialect !== b.database.dialect || a.root !== b.root || a.migrations.length === 0) return false;
  // A PostgreSQL database of its own holds nothing of the shared one.
  return !a.tenancy && b.tenancy !== undefined && b.tenancy.unit === profileOf(b.database).names.tenantUnit;
}

/** Sets `buildsOn`, and puts each history after those that it builds on. */
export function inRunningOrder(found: readonly Found[]): Project[] {
  const placed = new Map<Found, Found[]>();
  const entered = new Set<Found>();
  const place = (later: Found) => {
    if (entered.has(later)) return;
    entered.add(later);
    const direct = found.filter((earlier) => earlier !== later && runsBefore(earlier, later));
    direct.forEach(place);
    const all = new Set(direct.flatMap((earlier) => [...(placed.get(earlier) ?? []), earlier]));
    placed.set(
      later,
      [...placed.keys()].filter((earlier) => all.has(earlier)),
    );
  };
  found.forEach(place);
  return Array.from(placed, ([{ project }, earlier]) =>
    earlier.length > 0 ? { ...project, buildsOn: earlier.map((one) => one.project.name) } : project,
  );
}
