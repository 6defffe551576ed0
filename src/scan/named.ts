import type { Finding } from '../engine/finding.js';
import { ancestors, isInside } from '../files/paths.js';
import type { Analysis } from './analyse.js';

/** The files that declare a project's schema. */
function declarations({ project, models }: Analysis): string[] {
  const places = [...models.models, ...models.unreadModels].map(({ place }) => place.file);
  return [...project.migrations, ...places];
}

/**
 * Tells whether a finding is in the named files and folders, or involves them: as a helper of its migration, or as the
 * other side of a mismatch. A file that is merely cited, such as one with a query, does not count.
 */
export function concernsPaths(paths: readonly string[], analyses: readonly Analysis[]): (finding: Finding) => boolean {
  const [named, declaring] = [new Set(paths), new Set(analyses.flatMap(declarations))];
  const isNamed = (file: string) => ancestors(file).some((candidate) => named.has(candidate));
  return ({ place, trace, operation, rule }) => {
    const involved = rule.category === 'drift' ? trace.filter(({ file }) => declaring.has(file)) : [];
    return [place, ...involved, ...(operation ? [...operation.trace, operation.call] : [])].some(({ file }) =>
      isNamed(file),
    );
  };
}

/** True when a named file or folder holds something that these projects are made of. */
export function isCovered(named: string, analyses: readonly Analysis[]): boolean {
  return analyses.some((analysis) =>
    [...declarations(analysis), ...analysis.workspace.parsed].some((file) => isInside(named, file)),
  );
}
