/** Functions whose bodies call what only an extension provides. The server notices when they run. */
import { mayNameExtensionPart } from '../../dialect/postgres/extensions/known.js';
import { isLacking, needsOf } from '../../dialect/postgres/extensions/needs.js';
import type { ServerProfile } from '../../dialect/profile.js';
import type { ExtensionNeed } from '../../schema/engine.js';
import { findRelation } from '../../schema/lookup.js';
import type { OtherObject, Schema } from '../../schema/model.js';
import { isUncertainName } from '../../schema/uncertainty.js';
import { needsOfObject } from './bodies.js';

export function* callsOfLackingExtensions(
  schema: Schema,
  database: ServerProfile,
): Iterable<ExtensionNeed & { readonly caller: OtherObject }> {
  for (const caller of schema.objects.values()) {
    if (caller.kind !== 'function' || !mayNameExtensionPart(caller.code ?? '')) continue;
    if (caller.uncertain || isUncertainName(schema, caller.name)) continue;
    for (const { kind, name, reach } of needsOfObject(caller, schema, database)) {
      // A table is followed by a bracket too, in an INSERT.
      if (kind !== 'routine' || reach === 'handled' || findRelation(schema, name, database)) continue;
      const needs = needsOf({ kind: 'call', name }, schema, database);
      yield* needs.filter((need) => isLacking(need, schema)).map((need) => ({ ...need, caller }));
    }
  }
}
