import { groupBy } from '../../support/group.js';
import type { Model } from '../model.js';

/** `userModel`, `UsersRepository` and `users` all give `user`. */
function stemOf(name: string): string {
  return name
    .toLowerCase()
    .replaceAll('_', '')
    .replace(/(?<=.)(?:model|repository|repo|entity)$/, '')
    .replace(/ies$/, 'y')
    .replace(/s$/, '');
}

/** Finds the model that a variable or a member is named after. */
export function modelFinder(models: readonly Model[]): (name: string) => Model | undefined {
  const names = models.flatMap((model) => [model.name, model.className ?? model.name].map((name) => ({ name, model })));
  const exact = new Map(names.map(({ name, model }) => [name, model]));
  const byStem = groupBy(names, ({ name }) => stemOf(name));
  return (name) => {
    const alike = byStem.get(stemOf(name));
    return exact.get(name) ?? (alike?.every(({ model }) => model === alike[0].model) ? alike[0].model : undefined);
  };
}
