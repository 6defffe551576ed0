import path from 'node:path';
import type { DecoratorFault } from '../../evaluate/sequelize/decorated-classes.js';
import { placeOfSite } from '../../evaluate/sites.js';
import type { Files } from '../../support/files.js';
import { memoByName } from '../../support/memo.js';
import type { LoadFault } from '../model.js';
import { recordedTypes } from './compiler.js';

/** Keeps the faults that are such with the project's compiler. */
export function loadFaultsIn(files: Files): (faults: readonly DecoratorFault[]) => LoadFault[] {
  const recordedIn = memoByName((folder) => recordedTypes(files, folder));
  return (faults) =>
    faults.flatMap(({ cause, site, ...fault }): LoadFault | [] => {
      const place = placeOfSite(site);
      if (cause !== 'implied type' && cause !== 'nullable type' && cause !== 'imported type') {
        return { ...fault, cause, place };
      }
      const recorded = recordedIn(path.dirname(place.file));
      if (recorded?.isOff) return { ...fault, cause: 'no metadata', place };
      if (cause === 'implied type') return [];
      return (cause === 'nullable type' ? recorded?.isStrict : recorded?.isByFile) ? { ...fault, cause, place } : [];
    });
}
