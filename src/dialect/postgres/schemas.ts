/** PostgreSQL's schemas, which an administrator often makes outside any migration. */
import { about, unknown } from '../../schema/errors.js';
import { linked, linkKey, relink } from '../../schema/links.js';
import type { Schema } from '../../schema/model.js';
import { prefixOf } from '../../schema/names.js';
import type { Run } from '../../schema/run.js';
import { isUncertainName } from '../../schema/uncertainty.js';

const LINKS = { used: [linkKey('schemas in use')], dropped: [linkKey('schemas dropped')], created: [], unknown: [] };

function withState(schema: Schema, name: string, state: keyof typeof LINKS): Schema {
  return { ...schema, links: relink(schema, name, [...LINKS.used, ...LINKS.dropped], LINKS[state]) };
}

/** Notes that the schema in which `key` is made exists. */
export function withSchemaOf(schema: Schema, key: string): Schema {
  const name = prefixOf(key).slice(0, -1);
  return !name || linked(schema, 'schemas in use').includes(name) ? schema : withState(schema, name, 'used');
}

/** Only a schema that a migration has both created and dropped is certainly missing. */
export function noteSchema(run: Run, name: string, state: 'created' | 'dropped' | 'unknown'): void {
  run.schema = withState(run.schema, name, state);
}

/** The schema in which `key` is made must exist, and does from now on. */
export function requireSchemaOf(run: Run, key: string): void {
  const name = prefixOf(key).slice(0, -1);
  if (name && linked(run.schema, 'schemas dropped').includes(name)) {
    const said = run.engine.wording.unknownObject('schema', name);
    run.refuse(unknown(said, about('schema', name)), isUncertainName(run.schema, name));
  }
  run.schema = withSchemaOf(run.schema, key);
}

/** Those that a migration created, or made a table, view or type in. */
export function schemaNames(schema: Schema): string[] {
  const created = linked(schema, 'objects of kind', 'schema').map((key) => schema.objects.get(key)!.name);
  return [...new Set([...created, ...linked(schema, 'schemas in use')])];
}
