// A deployment may name the application's one schema in a variable, and a runner may pass each tenant's. The replay goes
// on in the default schema, as it would where none is named.
import { isStageVariable } from '../evaluate/assumptions.js';
import { firstUnknown, isPlainObject, specialOf, type Plain } from '../support/plain.js';
import { parametersOf, type Call } from './signatures.js';

const NAMES_TABLES = new Set(['table', 'newName', 'attribute', 'attributes', 'options']);

/** `AUDIT_SCHEMA` is another schema. */
const OWN_SCHEMA = /^(?:(?:APP|DB|DATABASE|PG|POSTGRES|POSTGRESQL|SQL)_?)*SCHEMA(?:_NAME)?$/;

function isOwnSchema(value: Plain): boolean {
  const source = specialOf(value, 'unknown')?.source;
  if (source?.kind === 'runner argument') return /^schema(?:Name)?$/.test(source.name);
  return isStageVariable(source) || (source?.kind === 'variable' && OWN_SCHEMA.test(source.name));
}

function stripped(value: Plain): Plain {
  if (!isPlainObject(value)) return value;
  const entries = Object.entries(value);
  const kept = entries
    .filter(([key, member]) => key !== 'schema' || !isOwnSchema(member))
    .map(([key, member]) => [key, key === 'where' ? member : stripped(member)] as const);
  const isSame = kept.length === entries.length && kept.every(([key, member]) => member === value[key]);
  return isSame ? value : Object.fromEntries(kept);
}

/** The call without that schema. It is the very same call where it names none. */
export function inDefaultSchema(call: Call): Call {
  const { method, args } = call;
  if (method === 'query' || !firstUnknown([...args])) return call;
  const parameters = parametersOf(method, args);
  const plain = args.map((argument, position) =>
    NAMES_TABLES.has(parameters[position]!) ? stripped(argument) : argument,
  );
  return plain.every((argument, position) => argument === args[position]) ? call : { method, args: plain };
}
