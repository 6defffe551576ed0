// PostgreSQL's `search_path`: where a name with no schema is looked for.
import { linked } from './links.js';
import type { Schema } from './model.js';
import { objectKey } from './schema.js';
import type { Session } from './session.js';

/** The schemas in a value of `search_path`, which folds a name that is not in quotes. */
export function schemasIn(setting: string): string[] {
  return setting.split(',').flatMap((part) => {
    const name = part.trim();
    return name ? (/^["']/.test(name) ? name.replace(/^["']+|["']+$/g, '') : name.toLowerCase()) : [];
  });
}

/** The schemas on the session's path that exist. Undefined where it is the default one. */
export function searchPathOf(schema: Schema, session: Session): string[] | undefined {
  const exists = (name: string) =>
    name === 'public' ||
    schema.objects.has(objectKey('schema', name)) ||
    linked(schema, 'schemas in use').includes(name);
  const path = session.setting('search_path')?.split(',');
  return path?.map((part) => part.trim().replace(/^["']|["']$/g, '')).filter(exists);
}

/** The keys that a name may stand for, in the order in which they are tried. */
export function keysOnPath(name: string, path: readonly string[] | undefined): string[] {
  return !path?.length || name.includes('.')
    ? [name]
    : path.map((schema) => (schema === 'public' ? name : `${schema}.${name}`));
}
