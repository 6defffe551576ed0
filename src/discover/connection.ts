import { assumedValueOf, assumedTruth } from '../evaluate/coerce.js';
import type { Inspector } from '../evaluate/inspector.js';
import { isLimit } from '../evaluate/limits.js';
import { readMember } from '../evaluate/members.js';
import { toPlain } from '../evaluate/plain.js';
import { Obj, Unknown, type Value } from '../evaluate/values.js';
import { below, callNamedBy, identifiersMatching, isSpotOf, objectKeyedBy, type Spot } from '../parse/spots.js';
import type { Workspace } from '../parse/workspace.js';
import { isPlainObject, type PlainObject } from '../support/plain.js';
import { type AnyDialect, dialectNamed, schemeOf } from './dialect-names.js';
import { Package } from './package.js';
import type { ConnectionOptions, Project } from './project.js';
import { knownPath, pathOptions } from './search-path.js';

/**
 * One set of Sequelize options. Only these facts leave the evaluator: never a host, a user or a password.
 * Each is worked out when it is asked for, as a URL may lead through all of the application's config.
 */
export interface Connection {
  readonly file: string;
  dialect(): AnyDialect | undefined;
  define(): PlainObject | undefined;
  /** What matters to migrations. Undefined when the options could not be read. */
  options(): ConnectionOptions | undefined;
  /** Where it looks for a name with no schema. A URL may say so too. */
  paths(): ConnectionOptions;
}

function dialectIn(inspector: Inspector, url: Value, options: Value): AnyDialect | undefined {
  const variable = inspector.assumedText(options, 'use_env_variable');
  const urls = [
    url,
    ...['url', 'uri'].map((key) => readMember(inspector.machine, options, key)),
    variable && inspector.machine.options.variables?.get(variable),
  ];
  const schemes = urls.map((text) => (text instanceof Unknown && text.traits.text) || inspector.assumedText(text));
  const dialect = readMember(inspector.machine, options, 'dialect');
  // Sequelize 7 takes a class from the dialect's package.
  const name = inspector.assumedText(dialect) ?? (dialect instanceof Unknown && dialect.traits.path?.split('.')[0]);
  return schemes.map(schemeOf).find(Boolean) ?? dialectNamed(name || undefined);
}

function defineIn(inspector: Inspector, options: Value): PlainObject | undefined {
  try {
    const define = toPlain(inspector.assumed(options, 'define'));
    return isPlainObject(define) ? define : undefined;
  } catch (error) {
    if (isLimit(error)) return undefined;
    throw error;
  }
}

/** Undefined unless it is sure: a wrong "no" would condemn every query with two statements. */
function allowsMultipleStatements(inspector: Inspector, url: Value, options: Obj): boolean | undefined {
  if (inspector.assumedText(url)?.includes('multipleStatements=true')) return true;
  const driver = readMember(inspector.machine, options, 'dialectOptions');
  const setting = readMember(inspector.machine, driver, 'multipleStatements');
  if (assumedValueOf(setting)?.value) return true;
  const mayBeInUrl = url !== undefined || ['url', 'uri', 'use_env_variable'].some((key) => options.props.has(key));
  return setting instanceof Unknown || mayBeInUrl ? undefined : false;
}

function setsAliases(inspector: Inspector, options: Obj): boolean | undefined {
  if (inspector.assumed(options, 'operatorsAliases') instanceof Obj) return true;
  return readMember(inspector.machine, options, 'operatorsAliases') instanceof Unknown ? undefined : false;
}

export function describeConnection(inspector: Inspector, file: string, given: Value, url?: () => Value): Connection {
  const options = inspector.assumed(given);
  return {
    file,
    dialect: () => dialectIn(inspector, url?.(), options),
    define: () => defineIn(inspector, options),
    paths: () => pathOptions(inspector, file, options, url?.()),
    options() {
      if (!(options instanceof Obj)) return undefined;
      return {
        multipleStatements: allowsMultipleStatements(inspector, url?.(), options),
        schema: inspector.assumedText(options, 'schema'),
        quoteIdentifiers: inspector.assumed(options, 'quoteIdentifiers') === false ? false : undefined,
        foreignKeys: inspector.assumed(options, 'foreignKeys') === false ? false : undefined,
        cls: inspector.assumed(options, 'disableClsTransactions') === true ? false : undefined,
        operatorsAliases: setsAliases(inspector, options),
      };
    },
  };
}

/** `new Sequelize` takes options, a URL, a URL and options, or a database, a user, a password and options. */
function constructed(inspector: Inspector, name: Spot): Connection[] {
  const call = callNamedBy(name);
  const args = call?.node.arguments.map((argument) => below(call, argument)) ?? [];
  if (args.length === 0) return [];
  const { file } = name.source.lines;
  const last = inspector.valueOf(args.at(-1)!);
  const hasUrl = args.length === 2 || (args.length === 1 && !(inspector.assumed(last) instanceof Obj));
  return [describeConnection(inspector, file, last, hasUrl ? () => inspector.valueOf(args[0]!) : undefined)];
}

/** Options that a framework hands to Sequelize: egg-sequelize's `config.sequelize`, NestJS's `SequelizeModule`. */
function handedOver(inspector: Inspector, key: Spot): Connection[] {
  const object = objectKeyedBy(key);
  const options = object && inspector.valueOf(object);
  if (!object || isSpotOf(object.parent, 'NewExpression')) return [];
  return [describeConnection(inspector, key.source.lines.file, options)];
}

const CONSTRUCTS = /\bnew\s+(?:\w+\.)?Sequelize\b/;
const CONFIGURES = /\bSequelizeModule(?:\.forRoot|Options)|\b(?:config|exports)\.sequelize\s*=\s*\{|\bsequelize:\s*\{/;

/** It stands in an arm that is not taken with the project's own environment. */
function isPassedOver(inspector: Inspector, { node, parent }: Spot): boolean {
  if (!parent) return false;
  const isArm = isSpotOf(parent, 'IfStatement', 'ConditionalExpression') && node !== parent.node.test;
  const truth = isArm ? assumedTruth(inspector.valueOf(below(parent, parent.node.test))) : undefined;
  return (isArm && truth === (node === parent.node.alternate)) || isPassedOver(inspector, parent);
}

function assumedFirst(inspector: Inspector, spots: readonly Spot[]): readonly Spot[] {
  if (spots.length < 2) return spots;
  const passedOver = new Set(spots.filter((spot) => isPassedOver(inspector, spot)));
  return [...spots.filter((spot) => !passedOver.has(spot)), ...passedOver];
}

export function connectionsIn(home: Package, file: string): Connection[] {
  const inspector = home.inspector();
  const text = home.text(file);
  const find = (pattern: RegExp) =>
    assumedFirst(inspector, identifiersMatching(home.workspace.sources, file, new RegExp(pattern, 'g')));
  return [
    ...(CONSTRUCTS.test(text) ? find(CONSTRUCTS).flatMap((name) => constructed(inspector, name)) : []),
    ...(CONFIGURES.test(text) ? find(/\bdialect(?=\s*[:,])/).flatMap((key) => handedOver(inspector, key)) : []),
  ];
}

const CHORE = /script|tool|seed|local|unittest|\bdev|\btest/i;
const MOST_FILES = 4;

/** The connections that the application opens, those of its chores last. */
export function applicationConnections(home: Package): Connection[] {
  const isChore = (file: string) => Number(CHORE.test(file.slice(home.root.length)));
  const files = home.sourcesMatching(new RegExp(`${CONSTRUCTS.source}|${CONFIGURES.source}`), 'quelize');
  return files
    .sort((a, b) => isChore(a) - isChore(b))
    .slice(0, MOST_FILES)
    .flatMap((file) => connectionsIn(home, file));
}

/**
 * Where the application looks for a table with no schema. That may lead through all of its config, so it is read with the
 * models and not by discovery.
 */
export function applicationPathOf(workspace: Workspace, project: Project): string[] | undefined {
  const { ofApplication: place } = project.connection;
  if (!place) return undefined;
  const { schema, searchPath } = connectionsIn(new Package(workspace, place.root, []), place.file)[0]?.paths() ?? {};
  return knownPath(project, schema === undefined ? searchPath : [schema]);
}
