// The steps of a tenant history that act on what all tenants share.
import type { RuleContext } from '../../engine/rule.js';
import type { Run, Step } from '../../replay/history.js';
import type { Difference } from '../../schema/diff.js';
import type { DatabaseError } from '../../schema/outcome.js';
import { hasHole } from '../../sql/names.js';
import { nameOf, tokenize } from '../../sql/tokens.js';
import { hasOwnDatabase, TENANT } from '../../support/tenant.js';
import { is, isDdl, liveSteps, writesRows } from '../steps.js';
import { Rehearsal } from './rehearsal.js';

export interface Outside {
  readonly step: Step;
  readonly key: string;
  readonly act: 'creates' | 'changes' | 'drops' | 'inserts' | 'writes' | 'installs';
  /** What the second tenant meets. */
  readonly error?: DatabaseError;
}

function actOf(step: Step): Outside['act'] {
  if (is(step, 'createTable', 'createView', 'createEnum') || (is(step, 'createObject') && !step.change.table)) {
    return 'creates';
  }
  if (is(step, 'dropTable', 'dropObject')) return 'drops';
  return is(step, 'insert') ? 'inserts' : writesRows(step) || is(step, 'truncate') ? 'writes' : 'changes';
}

/** The table that it acts on, or else the object. */
function keyOf({ table, change }: Step): string | undefined {
  return table ?? ('table' in change ? change.table : undefined) ?? ('name' in change ? change.name : undefined);
}

/** It makes or writes something that is this tenant's alone, though in a shared place: a row, a partition, an index. */
function isPerTenant(step: Step, key: string): boolean {
  if (key.includes(TENANT)) return true;
  if (!step.sql.includes(TENANT) || is(step, 'createTable', 'createView', 'createEnum')) return false;
  const { change } = step;
  if (change.kind === 'createObject') return change.name.includes(TENANT);
  return change.kind !== 'addColumn' || change.column.name.includes(TENANT);
}

/** Nothing around it would keep the second tenant from running it, or from failing on it. */
function isUnguarded({ operation, conditional }: Step): boolean {
  const isInBlock = operation.sql.some(
    (sql) => /\bDO\s+(?:LANGUAGE\s+\w+\s+)?[$']/i.test(sql) && /\b(?:EXCEPTION\s+WHEN|THEN)\b/i.test(sql),
  );
  const isCaught = operation.handlers.some(({ swallows }) => swallows !== 'none');
  return !conditional && !operation.conditional && !operation.guarded && !isInBlock && !isCaught;
}

function secondTime(step: Step, run: Run, context: RuleContext): DatabaseError | undefined {
  if (!isUnguarded(step)) return undefined;
  // What the run clears away first, it clears away for the second tenant too.
  const rehearsal = new Rehearsal(run.after, context);
  const earlier = run.steps.slice(0, run.steps.indexOf(step));
  rehearsal.run(earlier.filter((one) => /^drop|^rename/.test(one.change.kind) && keyOf(one) === keyOf(step)));
  return rehearsal.run([step]).get(step);
}

/** Without a schema of its own, an extension goes into the first one on the path. */
function installsInTenant(step: Step, path: readonly string[] | undefined): boolean {
  const schema = /\bSCHEMA\s+(\S+)/i.exec(step.sql)?.[1] ?? path?.[0];
  return schema?.includes(TENANT) === true && !/\bplpgsql\b/.test(step.sql);
}

const QUALIFIED = /^\s*(?:(CREATE)\s+TABLE|ALTER\s+TABLE|(DROP)\s+TABLE|(INSERT)\s+INTO)\b/i;

/** On the tenant's own connection, a name with a database is another's. The grammar reads no further there. */
function inOtherDatabase(step: Step, { database }: RuleContext): Outside[] {
  const match = is(step, 'unreadable') && step.change.cause === 'other database' && QUALIFIED.exec(step.sql);
  if (!match || step.sql.includes(TENANT) || /\bON\s+DUPLICATE\b|\bNOT\s+EXISTS\s*\(/i.test(step.sql)) return [];
  const tokens = tokenize(step.sql.slice(match[0].length).replace(/^\s*IF\s+(?:NOT\s+)?EXISTS/i, ''), database.dialect);
  if (tokens[1]?.key !== '.' || !tokens[2]) return [];
  const key = [tokens[0]!, tokens[2]].map((token) => nameOf(token, database.dialect)).join('.');
  return hasHole(key)
    ? []
    : [{ step, key, act: match[1] ? 'creates' : match[2] ? 'drops' : match[3] ? 'inserts' : 'changes' }];
}

const CREATES_ROLE = /^\s*CREATE\s+(?:ROLE|USER|GROUP)\s+(?!MAPPING\s)"?([\w-]+)(?=["\s;]|$)/i;

/** A role belongs to the server. */
function roleIn(step: Step, { steps }: Run, { database }: RuleContext): Outside[] {
  const key = CREATES_ROLE.exec(step.sql)?.[1];
  if (!key || !database.names.hasSchemas || !isUnguarded(step)) return [];
  if (steps.some(({ sql }) => /^\s*DROP\s+(?:ROLE|USER|GROUP)\s/i.test(sql))) return [];
  const error = { kind: 'duplicate', code: '42710', message: `role "${key}" already exists` } as const;
  return [{ step, key: `the role ${key}`, act: 'creates', error }];
}

export function stepsOutside(run: Run, context: RuleContext): Outside[] {
  const roles = liveSteps(run).flatMap((step) => roleIn(step, run, context));
  const others = hasOwnDatabase(context.project)
    ? run.steps.flatMap((step) => inOtherDatabase(step, context))
    : outsideSchema(run, context);
  return [...roles, ...others];
}

function outsideSchema(run: Run, context: RuleContext): Outside[] {
  return liveSteps(run).flatMap((step): Outside | [] => {
    const key = keyOf(step);
    if (key === undefined || hasHole(key) || !(isDdl(step) || writesRows(step))) return [];
    const { change } = step;
    if (change.kind === 'createObject' && (change.object === 'extension' || change.object === 'schema')) {
      if (change.object === 'extension' && installsInTenant(step, step.path)) return { step, key, act: 'installs' };
      const error = key.includes(TENANT) ? undefined : secondTime(step, run, context);
      return error ? { step, key, act: 'creates', error } : [];
    }
    const table = step.after.tables.get(key) ?? step.before.tables.get(key);
    if (isPerTenant(step, key) || table?.temporary || table?.meta || is(step, 'comment', 'alterOther')) return [];
    // A scratch table, or one that is then moved into the tenant's schema.
    if (table && !run.before.tables.has(key) && !run.after.tables.has(key)) return [];
    if (change.kind === 'insert' && (change.onConflict || /\bNOT\s+EXISTS\b/i.test(step.sql) || !isUnguarded(step))) {
      return { step, key, act: 'writes' };
    }
    return { step, key, act: actOf(step), error: isDdl(step) ? secondTime(step, run, context) : undefined };
  });
}

export function reachesTenant({ steps }: Run): boolean {
  return steps.some(({ sql, path }) => sql.includes(TENANT) || path?.includes(TENANT));
}

/** What a tenant's `up` adds outside its schema, its `down` rightly leaves: the other tenants use it too. */
export function isLeftForOtherTenants({ change, table, name }: Difference, up: Run): boolean {
  return change === 'added' && !`${table} ${name}`.includes(TENANT) && reachesTenant(up);
}
