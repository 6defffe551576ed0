// A deployment may name the application's one schema in a variable, or have its runner pass it. The replay goes on in
// the default schema, as it would where none is named.
import { isStageVariable } from '../evaluate/assumptions.js';
import { firstUnknown, isPlainObject, type Plain, specialOf, UNKNOWN_TEXT } from '../support/plain.js';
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

const QUALIFIER = new RegExp(
  `(?<=\\b(?:TABLE|EXISTS|INTO|UPDATE|FROM|JOIN|REFERENCES|VIEW|TYPE|INDEX|SEQUENCE|FUNCTION|PROCEDURE|TRUNCATE|ONLY|CONCURRENTLY|COLUMN|ON(?=\\s+\\S+\\s*(?:\\(|USING\\b|FOR\\b|;|$)))\\s{1,20})(["\`]?)${UNKNOWN_TEXT}\\1\\.(?=["\`]?(\\w+))`,
  'gi',
);

/** The names before which the text of a query writes that schema. */
export function namesInOwnSchema({ method, args: [sql] }: Call): string[] {
  const { text = '', source } = (method === 'query' && specialOf(sql, 'unknown')) || {};
  return isOwnSchema(sql) && !isStageVariable(source) ? Array.from(text.matchAll(QUALIFIER), (match) => match[2]!) : [];
}

function withBareNames(call: Call): Call {
  if (namesInOwnSchema(call).length === 0) return call;
  const text = specialOf(call.args[0], 'unknown')!.text!.replace(QUALIFIER, '');
  return text.includes(UNKNOWN_TEXT) ? call : { method: call.method, args: call.args.with(0, text) };
}

/** The call without that schema. It is the very same call where it names none. */
export function inDefaultSchema(call: Call): Call {
  const { method, args } = call;
  if (method === 'query') return withBareNames(call);
  if (!firstUnknown([...args])) return call;
  const parameters = parametersOf(method, args);
  const plain = args.map((argument, position) =>
    NAMES_TABLES.has(parameters[position]!) ? stripped(argument) : argument,
  );
  return plain.every((argument, position) => argument === args[position]) ? call : { method, args: plain };
}
