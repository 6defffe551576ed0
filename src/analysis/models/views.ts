// Models whose table is a view.
import { type Attribute, attributesOn, type Model } from '../../application/model.js';
import type { RuleContext } from '../../engine/rule.js';
import { findNamed, findView } from '../../schema/lookup.js';
import type { View } from '../../schema/model.js';
import { isUncertainName } from '../../schema/uncertainty.js';

/** The view of this name, if it certainly has no such column. */
export function viewLacking(
  name: string,
  column: string,
  { history: { schema }, database }: RuleContext,
): View | undefined {
  const view = findView(schema, name, database);
  const isKnown = view?.columns && !view.uncertain && !isUncertainName(schema, view.name);
  return isKnown && !findNamed(view.columns, column, database) ? view : undefined;
}

export function* attributesBeyondViews(
  context: RuleContext,
): Iterable<{ model: Model; view: View; attributes: Attribute[] }> {
  for (const model of context.history.schema.views.keys().length > 0 ? context.models : []) {
    const view = findView(context.history.schema, model.table, context.database);
    if (!view || model.unused || model.uncertainTable) continue;
    const lacking = model.wanted.columns.filter(({ name }) => viewLacking(model.table, name, context));
    const attributes = lacking.flatMap(({ name }) => attributesOn(model, name).slice(0, 1));
    if (attributes.length > 0) yield { model, view, attributes };
  }
}
