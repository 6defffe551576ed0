import * as z from 'zod/mini';
import { GuardianError } from '../support/errors.js';
import { nearest } from '../support/nearest.js';

type Path = readonly PropertyKey[];

const MOST_KEYS_LISTED = 24;
const MOST_PROBLEMS_SHOWN = 5;

/** Marks an issue for which the schema has no words of its own. */
const DEFAULT_MESSAGE = 'as the schema says';

function valueAt(value: unknown, path: Path): unknown {
  return path.reduce((parent, key) => (parent as Record<PropertyKey, unknown> | undefined)?.[key], value);
}

function keysAt(schema: z.core.$ZodType | undefined, path: Path): string[] {
  if (schema instanceof z.ZodMiniOptional) return keysAt(schema.def.innerType, path);
  if (schema instanceof z.ZodMiniArray) return keysAt(schema.def.element, path.slice(1));
  if (!(schema instanceof z.ZodMiniObject)) return [];
  return path.length === 0 ? Object.keys(schema.shape) : keysAt(schema.shape[String(path[0])], path.slice(1));
}

function suggestion(wrong: unknown, known: readonly string[]): string | undefined {
  if (typeof wrong !== 'string') return undefined;
  const overlaps = (a: string, b: string) => b.length > 3 && a.toLowerCase().includes(b.toLowerCase());
  const meant = nearest(wrong, known) ?? known.find((key) => overlaps(wrong, key) || overlaps(key, wrong));
  return meant && `Did you mean "${meant}"?`;
}

function describe(issue: z.core.$ZodIssue, schema: z.core.$ZodType, input: unknown): string[] {
  const where = issue.path.length > 0 ? `"${z.core.toDotPath(issue.path)}"` : 'the top level';
  switch (issue.code) {
    case 'unrecognized_keys': {
      const known = keysAt(schema, issue.path).filter((key) => key !== '$schema');
      const all = known.length > MOST_KEYS_LISTED ? '' : `The keys are: ${known.join(', ')}.`;
      return issue.keys.map((key) => `Unknown key "${key}" in ${where}. ${suggestion(key, known) ?? all}`);
    }
    case 'invalid_value': {
      const known = issue.values.map(String);
      return [`${where} must be one of: ${known.join(', ')}. ${suggestion(valueAt(input, issue.path), known) ?? ''}`];
    }
    case 'invalid_type':
      return [`${where} must be ${issue.message === DEFAULT_MESSAGE ? `of type ${issue.expected}` : issue.message}.`];
    default:
      return [`${where} must be ${issue.message === DEFAULT_MESSAGE ? 'a valid value' : issue.message}.`];
  }
}

/** Errors name keys and never repeat values. A schema's own `error` texts complete the words "must be". */
export function validate<Schema extends z.core.$ZodType>(
  schema: Schema,
  input: unknown,
  name: string,
  remedy: string,
): z.infer<Schema> {
  const result = z.safeParse(schema, input, { error: () => DEFAULT_MESSAGE, jitless: true });
  if (result.success) return result.data;
  const problems = result.error.issues.flatMap((issue) => describe(issue, schema, input));
  const shown = problems.slice(0, MOST_PROBLEMS_SHOWN).map((problem) => problem.trim());
  throw new GuardianError(`${name} is not valid. ${shown.join(' ')}`, remedy);
}
