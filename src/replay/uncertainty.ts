import type { Migration } from './history.js';

/** Part of its way up could not be read, and may change the schema. */
export function leavesSchemaUncertain({ up, unread }: Migration): boolean {
  return (
    !up || up.thrown?.deliberate === true || [...unread, ...up.unread].some(({ mayChangeSchema }) => mayChangeSchema)
  );
}
