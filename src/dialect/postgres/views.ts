import { removeView } from '../../schema/apply/objects.js';
import { about, dependent, viewRemedy } from '../../schema/errors.js';
import { viewsReading } from '../../schema/lookup.js';
import type { View } from '../../schema/model.js';
import type { Run } from '../../schema/run.js';
import { withView } from '../../schema/schema.js';
import { quoteKeyIfNeeded } from './types.js';
import { stillNeeded } from './wording.js';

/** Refuses to drop `what` while views need it, or with CASCADE removes them. */
export function releaseViews(run: Run, views: readonly View[], what: string, cascade: boolean | undefined): void {
  for (const view of views.filter(({ name }) => !run.alsoDrops(name))) {
    if (!cascade) {
      const explanation = `the view ${view.name} depends on it`;
      const details = { ...about('view', view.name), explanation, remedy: viewRemedy(view.name) };
      run.refuse(dependent(stillNeeded(what), details), view, run.schema.uncertain);
      run.schema = withView(run.schema, view.name, { ...view, uncertain: true });
    } else if (run.schema.views.has(view.name)) {
      dropView(run, view, true);
    }
  }
}

export function dropView(run: Run, view: View, cascade: boolean | undefined): void {
  removeView(run, view);
  const what = `${view.materialized ? 'materialized ' : ''}view ${quoteKeyIfNeeded(view.name)}`;
  releaseViews(run, viewsReading(run.schema, view.name), what, cascade);
}
