// What a runner sends before a migration starts.
import { TENANT } from '../support/tenant.js';
import { BEGIN, type RunnerCall } from './calling.js';
import { namesTenant, slotsOfStatement, tenantSlots } from './runner-tenancy.js';
import type { Sent, Trial } from './runner-trial.js';

const SETTING =
  /^(?:(RE)?SET\s+(LOCAL\s+)?(?:SESSION\s+)?(?!TRANSACTION|CONSTRAINTS|ROLE|AUTH|CHARACTERISTICS)([\w.@]+)|USE\s)/i;
const SET_CONFIG = /^SELECT\s+(?:pg_catalog\.)?set_config\(\s*'([\w.]+)'\s*,\s*'([^']*)'\s*,\s*(?:(true)|false)\s*\)/i;
const BEGINS = /^(?:BEGIN|START\s+TRANSACTION)\b/i;
const ENDS = /^(?:COMMIT|ROLLBACK|END)$/i;
const CREATES_EXTENSION = /\bCREATE\s+EXTENSION\s+(?:IF\s+NOT\s+EXISTS\s+)?"?([\w-]+)/gi;

/** A call of `set_config` as the SET that does the same. */
export function asSet(sql: string): string {
  const [, name, value, isLocal] = SET_CONFIG.exec(sql) ?? [];
  return name ? `SET ${isLocal ? 'LOCAL ' : ''}${name} TO ${name === 'search_path' ? value : `'${value}'`}` : sql;
}

/** The statements that still hold on the session, the last for each setting. A role is left out: it is production's. */
export function settingsIn({ sent, transactions }: Trial): Sent[] {
  const settings = new Map<string, Sent>();
  for (const one of sent) {
    const isInTransaction = one.transaction !== undefined;
    if (isInTransaction && transactions[one.transaction]!.finished) continue;
    for (const sql of one.sql.split(';').map((part) => asSet(part.trim()))) {
      if (!isInTransaction && BEGINS.test(sql)) settings.set(BEGIN, { ...one, sql: BEGIN });
      if (!isInTransaction && ENDS.test(sql)) {
        for (const [key, { sql: set }] of settings) if (key === BEGIN || SETTING.exec(set)?.[2]) settings.delete(key);
      }
      const [match, resets, isLocal, name = 'use'] = SETTING.exec(sql) ?? [];
      if (resets) settings.delete(name.toLowerCase());
      else if (match && (isInTransaction || !isLocal || settings.has(BEGIN))) {
        settings.set(name.toLowerCase(), { ...one, sql });
      }
    }
  }
  return [...settings.values()];
}

/** With `TENANT` for the tenant's name. One with any other unknown part is left out. */
export function statementsOf(trial: Trial, settings: readonly Sent[]): RunnerCall['statements'] {
  return settings.flatMap(({ sql: sent, values, transaction }) => {
    const [slot] = tenantSlots(trial, slotsOfStatement(sent, values));
    const sql = slot ? sent.replace(slot.name!, TENANT) : sent;
    return namesTenant(trial, sql.replace(TENANT, '')) ? [] : { sql, inTransaction: transaction !== undefined };
  });
}

export function extensionsIn({ sent }: Trial): string[] {
  return sent.flatMap(({ sql }) => Array.from(sql.matchAll(CREATES_EXTENSION), ([, name]) => name!));
}
