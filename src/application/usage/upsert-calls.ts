// The calls of `upsert` and `bulkCreate` in a file.
import { profileOf } from '../../dialect/profile.js';
import { releaseOf } from '../../dialect/sequelize.js';
import { nameOf } from '../../parse/nodes.js';
import { materialise } from '../../sequelize/materialise.js';
import type { Files } from '../../support/files.js';
import { memo } from '../../support/memo.js';
import { MORE_KEYS, type PlainObject } from '../../support/plain.js';
import { textOrEmpty } from '../../support/read-text.js';
import type { Tools } from '../models/build.js';
import { upsertThrough } from '../upserts.js';
import type { Upsert } from '../usage.js';
import type { Bound } from './bindings.js';
import type { Call, Code } from './excerpts.js';
import { shapeOf } from './finder-options.js';
import { helperCall, type Literals } from './literals.js';

export const UPSERTS = /^(?:upsert|bulkCreate)$/;
/** A model with a method or hook of its own may pass other options on. */
const INTERCEPTS = /\bstatic\s+(?:async\s+|override\s+)*(?:upsert|bulkCreate)\b|\.(?:upsert|bulkCreate)\s*=[^=]/;

const generatorOf = memo(
  ({ library, project }: Tools) =>
    library.createSequelize(project).getQueryInterface().queryGenerator as { whereItemsQuery(where: unknown): string },
);

function whereSql(where: PlainObject, tools: Tools): string | undefined {
  try {
    return generatorOf(tools).whereItemsQuery(materialise(where, tools.library));
  } catch {
    return undefined;
  }
}

/** An option that is written twice, as in the arms of a condition, is unknown. */
function optionsIn(literals: Literals, code: Code | undefined): PlainObject {
  const options: PlainObject = {};
  for (const { key, value } of literals.entries(code)) {
    const [only, other] = literals.choices(value);
    options[key] = only && !other && !(key in options) ? shapeOf(only.node) : { [MORE_KEYS]: true };
  }
  return options;
}

/** The function in `list.map(…)`, whose result is a row. Anything else is taken for a row itself. */
function mapperOf(code: Code): Code | undefined {
  const { node } = code;
  const isMap =
    node.type === 'CallExpression' && node.callee.type === 'MemberExpression' && nameOf(node.callee.property) === 'map';
  return isMap ? helperCall(code)!.args[0] : code;
}

export function readUpsert(call: Call, on: Bound, literals: Literals, files: Files, tools: Tools): Upsert[] {
  const { project } = tools;
  const { model, certain } = on;
  const { needsUpsertKeys } = profileOf(project.database).sequelize;
  if (!needsUpsertKeys || !releaseOf(project).isBundled || project.connection.quoteIdentifiers === false) return [];
  const { excerpts } = literals;
  const method = call.method === 'upsert' ? 'upsert' : 'bulkCreate';
  if (method === 'bulkCreate' && !excerpts.lines.text.includes('updateOnDuplicate')) return [];
  if (INTERCEPTS.test(textOrEmpty(files, model.place.file))) return [];
  const [rows, options] = excerpts.argumentsOf(call);
  const row = method === 'upsert' ? [rows] : literals.items(rows).map(mapperOf);
  const keys = row.flatMap((each) => literals.entries(each)).map(({ key }) => key);
  const written = {
    method,
    keys: keys.length > 0 ? keys : [MORE_KEYS],
    options: optionsIn(literals, options),
  } as const;
  const upsert = upsertThrough(model, written, (where) => whereSql(where, tools));
  return upsert ? [{ ...upsert, certain, place: excerpts.lines.place(call.start, call.end) }] : [];
}
