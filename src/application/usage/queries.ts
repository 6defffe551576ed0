import { groupBy } from '../../support/group.js';
import { isPlainObject, type Plain } from '../../support/plain.js';
import type { Model } from '../model.js';
import type { Query } from '../usage.js';
import type { Call, Excerpts } from './excerpts.js';
import { columnsUsed, shapeOf } from './finder-options.js';
import { modelFinder } from './model-names.js';

const FILTERING = /^(?:find(?:All|One|AndCountAll|OrCreate)|count|update|destroy)$/;

/** A named scope adds a filter that the call does not show, unless none of the model's scopes of that name has one. */
function hidesFilter(model: Model, scoping: string | undefined): boolean {
  if (!scoping?.startsWith('.scope')) return false;
  return /method/.test(scoping) || model.scopes.some(({ name, where }) => where && scoping.includes(name));
}

function queryOf(model: Model, method: string, options: Plain, place: () => Query['place']): Query[] {
  const columns = isPlainObject(options) ? columnsUsed(model, options) : undefined;
  return columns ? [{ model: model.name, table: model.table, method, ...columns, place: place() }] : [];
}

/** Picks from a file's calls those whose filter is written out in full. */
export function queryFinder(models: readonly Model[]): (excerpts: Excerpts, calls: readonly Call[]) => Query[] {
  const findModel = modelFinder(models);
  const byFile = groupBy(models, ({ place }) => place.file);
  return (excerpts, calls) => {
    const { lines } = excerpts;
    const [own, ...others] = byFile.get(lines.file) ?? [];
    return calls.flatMap((call) => {
      const { receiver, method, scoping, start, open, end } = call;
      if (!FILTERING.test(method) || !/\bwhere\s*:/.test(lines.text.slice(open, end))) return [];
      // A nested type argument, as in `findAll<Method<Totp>>`, is not read for index advice.
      if (/<[^>]*[^\w ,>]/.test(lines.text.slice(start, open))) return [];
      const name = receiver.at(-1)!;
      const model = name === 'this' && others.length === 0 ? own : findModel(name);
      if (!model || hidesFilter(model, scoping)) return [];
      const options = excerpts.argumentsOf(call)[method === 'update' ? 1 : 0];
      return queryOf(model, method, shapeOf(options?.node ?? null), () => lines.place(start, end));
    });
  };
}

export function scopeQueries(model: Model): Query[] {
  return model.scopes.flatMap(({ where, order, place }) => queryOf(model, 'scope', { where, order }, () => place));
}
