// A connection's `define` options, which every model of it inherits.
import type { Project } from '../../discover/project.js';
import { assumedValueOf } from '../../evaluate/coerce.js';
import type { Machine } from '../../evaluate/machine.js';
import { readMember } from '../../evaluate/members.js';
import { toPlain } from '../../evaluate/plain.js';
import { Scope } from '../../evaluate/scope.js';
import { evaluate } from '../../evaluate/syntax/expressions.js';
import { Obj, Unknown, type Value } from '../../evaluate/values.js';
import { SCRIPT_EXTENSION } from '../../files/paths.js';
import { nameOf, walk } from '../../parse/nodes.js';
import { uniqueBy } from '../../support/group.js';
import { isPlainObject, type Plain, type PlainObject } from '../../support/plain.js';
import { textOrEmpty } from '../../support/read-text.js';
import { readOptions, type ModelOptions } from './options.js';

const NOT_DEPLOYED = /[./](?:test|unittest|local|dev|development)\.\w+$/;
/** Code that changes the options after the connection has been made. */
const CHANGED_LATER = /beforeDefine|\.options\.define(?:\.\w+)?\s*=(?!=)|assign\(\s*[\w.]+\.options\.define\b/;
const EGG_DEFAULTS = { underscored: true };

function definesIn(value: Plain): PlainObject[] {
  if (!isPlainObject(value)) return [];
  return isPlainObject(value.define) ? [value.define] : Object.values(value).flatMap(definesIn);
}

/** Every `define: { … }` that a file spells out. Undefined when it sets them in some other way. */
function writtenDefaults(machine: Machine, file: string): Plain[] | undefined {
  if (file.endsWith('.json')) return definesIn(toPlain(machine.modules.load(file)));
  const source = SCRIPT_EXTENSION.test(file) ? machine.workspace.sources.get(file) : undefined;
  if (source?.status !== 'parsed') return undefined;
  const found: Plain[] = [];
  const scope = new Scope(source, { self: undefined });
  walk(source.program, (node) => {
    const isAssigned = node.type === 'AssignmentExpression' && node.left.type === 'MemberExpression';
    const [key, value] = node.type === 'Property' ? [node.key, node.value] : isAssigned ? [node.left, node.right] : [];
    if (!key || !value || nameOf(key.type === 'MemberExpression' ? key.property : key) !== 'define') return;
    found.push(toPlain(machine.attempt(() => evaluate(machine, value, scope))));
  });
  return found;
}

/** For models whose connection is not in sight: what all of the project's configs agree on. */
function projectDefaults(machine: Machine, project: Project, files: readonly string[]): ModelOptions {
  const deployed = files.filter((file) => !NOT_DEPLOYED.test(file));
  const written = (deployed.length > 0 ? deployed : files).map((file) => writtenDefaults(machine, file));
  const readings = uniqueBy(written.flat().map(readOptions), ({ values, open }) => JSON.stringify([values, open]));
  if (readings.length === 1 && !written.includes(undefined) && !readings[0]!.open) return readings[0]!;
  if (readings.length > 0) return { ...readOptions(project.connection.define), open: true };
  const usesEgg = textOrEmpty(machine.workspace.files, `${project.root}/package.json`).includes('"egg-sequelize"');
  return readOptions(project.connection.define ?? (usesEgg ? EGG_DEFAULTS : {}));
}

function ownDefaults(machine: Machine, connection: Value): ModelOptions | undefined {
  const args = machine.world.connections.find(({ value }) => value === connection)?.args;
  const last = args && assumedValueOf(args.at(-1));
  if (!last) return undefined;
  const define = last.value instanceof Obj ? readMember(machine, last.value, 'define') : undefined;
  const assumed = define instanceof Unknown ? assumedValueOf(define)?.value : define;
  return define instanceof Unknown && !assumed ? undefined : readOptions(toPlain(assumed));
}

/** @param files Those whose text may set such options. */
export function defaultsFinder(machine: Machine, project: Project, files: readonly string[]) {
  const known = new Map<Value, ModelOptions>();
  const mayChange = files.some((file) => CHANGED_LATER.test(textOrEmpty(machine.workspace.files, file)));
  let shared: ModelOptions | undefined;
  return (connection: Value): ModelOptions => {
    const defaults =
      known.get(connection) ??
      ownDefaults(machine, connection) ??
      (shared ??= projectDefaults(machine, project, files));
    known.set(connection, defaults);
    return mayChange ? { ...defaults, open: true } : defaults;
  };
}
