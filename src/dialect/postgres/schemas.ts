/** PostgreSQL's schemas, which an administrator often makes outside any migration. */
import { linked, linkKey, relink } from '../../schema/links.js';
import type { Schema } from '../../schema/model.js';
import { prefixOf } from '../../schema/names.js';

const IN_USE = [linkKey('schemas in use')];

/** Notes that the schema in which `key` is made exists. */
export function withSchemaOf(schema: Schema, key: string): Schema {
  const name = prefixOf(key).slice(0, -1);
  const links = name ? relink(schema, name, [], IN_USE) : schema.links;
  return links === schema.links ? schema : { ...schema, links };
}

export function withoutSchema(schema: Schema, name: string): Schema {
  return { ...schema, links: relink(schema, name, IN_USE, []) };
}

/** Those that a migration created, or made a table, view or type in. */
export function schemaNames(schema: Schema): string[] {
  const created = linked(schema, 'objects of kind', 'schema').map((key) => schema.objects.get(key)!.name);
  return [...new Set([...created, ...linked(schema, 'schemas in use')])];
}
