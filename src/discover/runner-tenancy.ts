// Tells from what a runner is given whether it runs once for each tenant, and where the tenant's name goes.
import type { ServerProfile } from '../dialect/profile.js';
import { ownKeys, ownValue } from '../evaluate/properties.js';
import { Obj, Unknown, type Value } from '../evaluate/values.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import { TENANT } from '../support/tenant.js';
import type { Tenancy } from './project.js';
import { ARGUMENT_MARK, COLUMN_MARK, textOfValue, type Trial } from './runner-trial.js';

/** A place that takes the name of a schema or a database. */
export interface Slot {
  /** `name`: it only tells the migrations or the storage. `option` and `define`: Sequelize's, which raw SQL ignores. */
  readonly kind: 'name' | 'option' | 'define' | 'search path' | 'database';
  readonly value: Value;
  /** The part of the value's text that is the name. */
  readonly name?: string;
}

export interface FoundTenancy extends Pick<Tenancy, 'variable' | 'argument' | 'template'> {
  readonly kinds: readonly Slot['kind'][];
  readonly list?: { readonly sql: string; readonly column: string; readonly prefix: string; readonly suffix: string };
}

const SEARCH_PATH = /search_path(?:\s*=\s*|%3D|\s+TO\s+)["']?([^\s,"';&]+)/i;
const ONE_TENANT = /^(?!.*MULTI)\w*TENANT(?:_?(?:SCHEMA|DB|DATABASE))?(?:_?(?:NAME|ID|SLUG))?$/;
const COMMAND_LINE = /^(?:process\.argv|commander|yargs|minimist|meow|arg|cac|(?:node:)?util)\b/;
const SETTINGS = /^(?:\w*[cC]onfig\w*|cfg|conf|env|settings|app|ctx)$/;

/** The variables that some code reads, and whose names say that they hold one tenant. */
export function tenantVariablesIn(text: string): string[] {
  if (!text.includes('TENANT')) return [];
  return [...new Set(text.match(/\b[A-Z_]*TENANT[A-Z_]*\b/g))].filter((name) => ONE_TENANT.test(name));
}

export function slot(kind: Slot['kind'], value: Value, pattern?: RegExp): Slot {
  const text = textOfValue(value);
  return { kind, value, name: pattern ? pattern.exec(text ?? '')?.[1] : text };
}

/** From the arguments of `new Sequelize`, or a section of sequelize-cli's config. */
export function slotsOfConnection(trial: Trial, args: readonly Value[]): Slot[] {
  const options = args.findLast((arg) => arg instanceof Obj);
  const read = (...keys: string[]) => trial.read(options, ...keys);
  // What an unknown object was spread into answers for every key.
  const own = (key: string) => (options instanceof Obj && options.props.has(key) ? read(key) : undefined);
  const url = args.length > 2 ? undefined : args[0] === options ? (own('url') ?? own('uri')) : args[0];
  return [
    slot('search path', own('dialectOptions') && read('dialectOptions', 'options'), SEARCH_PATH),
    slot('search path', url, SEARCH_PATH),
    // Without that option Sequelize drops the path.
    slot(read('dialectOptions', 'prependSearchPath') ? 'search path' : 'name', own('searchPath'), /^"?([^\s,"]+)/),
    slot('option', own('schema')),
    slot('define', own('define') instanceof Obj ? read('define', 'schema') : undefined),
    slot('name', own('migrationStorageTableSchema')),
    slot('database', args.length > 2 ? args[0] : own('database')),
    slot('database', url, /([^/?]+)(?:\?.*)?$/),
  ];
}

export function slotsOfStatement(sql: string, values: readonly Value[]): Slot[] {
  const value = values.findLast((one) => one instanceof Unknown) ?? values[0];
  return [
    { kind: 'search path', value, name: SEARCH_PATH.exec(sql)?.[1] },
    { kind: 'database', value, name: /^\s*USE\s+`?([^\s`;]+)/i.exec(sql)?.[1] },
  ];
}

/** Whether a text holds something of a tenant. For an unknown value, ask `variesByTenant` too. */
export function namesTenant({ tenants }: Trial, name: string): boolean {
  return name.includes(TENANT) || name.includes(UNKNOWN_TEXT) || name.includes('«') || tenants.includes(name);
}

/** It comes from a row, or from the item of a loop. */
export function isLooped({ machine: { thread } }: Trial, { why, traits: { source, text = '' } }: Unknown): boolean {
  if (text.includes(TENANT) || COLUMN_MARK.test(text) || source?.kind === 'table') return true;
  return thread.repeats > 0 && thread.conditions.some(({ cause }) => cause.why === why);
}

/** It is looped over, or comes from the command line or from a caller that is not in sight. */
export function variesByTenant(trial: Trial, value: Value, kind: Slot['kind'] = 'name'): boolean {
  if (!(value instanceof Unknown)) return typeof value === 'string';
  if (isLooped(trial, value)) return true;
  const { source, path = '', text = '' } = value.traits;
  if (source?.kind !== 'runner argument') {
    const isCommandLine = source?.kind === 'library' && COMMAND_LINE.test(source.name);
    return isCommandLine && (kind !== 'database' || /tenant/i.test(`${path} ${text}`));
  }
  // Any function that connects may be handed a URL or options.
  const isName = /tenant/i.test(`${source.name} ${path} ${text}`) || /^(?:database|db)(?:_?name)?$/i.test(source.name);
  return kind === 'database' ? isName : !SETTINGS.test(source.name);
}

export function tenantSlots(trial: Trial, slots: readonly Slot[]): Slot[] {
  return slots.filter(
    ({ kind, value, name }) => name && namesTenant(trial, name) && variesByTenant(trial, value, kind),
  );
}

/** The query and the template that give the name, unless the program picks among the rows. */
function listOf({ sent, machine }: Trial, name: string): FoundTenancy['list'] {
  const [prefix = '', query, column = '', suffix = '', ...more] = name.split(COLUMN_MARK);
  const { sql, values } = sent[Number(query)] ?? {};
  const isPicked = machine.thread.conditions.some(({ cause }) => cause.traits.source?.kind === 'table');
  const isRead = !values?.some((value) => value instanceof Unknown) && !sql?.includes(UNKNOWN_TEXT);
  if (!sql || !isRead || isPicked || more.length > 0 || !/^[\w-]*$/.test(prefix + suffix)) return undefined;
  return { sql: sql.trim().replace(/\s*;$/, ''), column, prefix, suffix };
}

/** The variable of an environment that holds the name. */
export function variableIn(environment: Value, slots: readonly Slot[]): string | undefined {
  const holdsName = (value: Value) =>
    slots.some((one) => one.value === value || (one.name !== UNKNOWN_TEXT && one.name === textOfValue(value)));
  if (!(environment instanceof Obj)) return undefined;
  return ownKeys(environment).find((key) => holdsName(ownValue(environment, key)));
}

const ID = new RegExp(`«[^»]*»|${TENANT}|${UNKNOWN_TEXT}`);

/** A name such as `tenant_${id}`, with `TENANT` for the id. Undefined for a name that is given whole. */
export function templateIn({ name = '' }: Slot): string | undefined {
  const around = name.split(ID);
  return around.length === 2 && /^[\w-]+$/.test(around.join('')) ? around.join(TENANT) : undefined;
}

/** The list of the names that the template makes of these ids. */
export function listWith(template = TENANT, list: FoundTenancy['list']): FoundTenancy['list'] {
  const [prefix, suffix] = template.split(TENANT);
  return list && { ...list, prefix: prefix + list.prefix, suffix: list.suffix + suffix };
}

/** What goes before the tenant on the command line. `text` is the program's. */
function argumentOf({ value, name = '' }: Slot, text: string): Tenancy['argument'] {
  const { source, path = '' } = value instanceof Unknown ? value.traits : {};
  if (source?.kind !== 'library' || !COMMAND_LINE.test(source.name)) return undefined;
  const index = ARGUMENT_MARK.exec(name)?.[1];
  if (index) return Number(index) - 2;
  const searched = /['"`](--(?:schema|tenant|d(?:ata)?b)[\w-]*)(=?)/.exec(text);
  if (searched) return searched[1] + (searched[2] || ' ');
  const option = /\.((?:schema|tenant|d(?:ata)?b)\w*)$/.exec(path)?.[1];
  return option ? `--${option}=` : null;
}

export function tenancyFrom(
  trial: Trial,
  slots: readonly Slot[],
  { program = '', ...given }: Pick<Tenancy, 'variable' | 'template'> & { program?: string } = {},
): FoundTenancy | undefined {
  const [first] = slots;
  if (!first) return undefined;
  const list = slots.map(({ name }) => listOf(trial, name!)).find(Boolean);
  const argument = given.variable ? undefined : argumentOf(first, program);
  const template = argument === undefined ? given.template : templateIn(first);
  return { kinds: slots.map(({ kind }) => kind), variable: given.variable, argument, template, list };
}

/** Where a variable is set to `TENANT`. It is of no use if it is put into names of several forms. */
export function heldBy(variable: string, slots: readonly Slot[]): Pick<Tenancy, 'variable' | 'template'> {
  const [first, ...others] = new Set(slots.map((one) => (one.name === TENANT ? TENANT : templateIn(one))));
  if (others.length > 0 || (slots.length > 0 && !first)) return {};
  return { variable, template: first === TENANT ? undefined : first };
}

export function describeTenancy({ kinds, list, ...given }: FoundTenancy, { names }: ServerProfile): Tenancy {
  const unit = kinds.includes('database') || !names.hasSchemas ? 'database' : 'schema';
  const column = list && (/^[a-z_\d]+$/.test(list.column) || !names.hasSchemas ? list.column : `"${list.column}"`);
  const parts = list ? [list.prefix && `'${list.prefix}'`, `t.${column}`, list.suffix && `'${list.suffix}'`] : [];
  const [first, ...others] = parts.filter(Boolean);
  const name = others.length > 0 ? `CONCAT(${[first, ...others].join(', ')})` : first;
  // The last line may end in a comment.
  const query = list && `SELECT ${name} FROM (${list.sql}${list.sql.includes('--') ? '\n' : ''}) AS t`;
  return { unit, query, ...given, isOnConnection: kinds.includes('search path') || kinds.includes('database') };
}
