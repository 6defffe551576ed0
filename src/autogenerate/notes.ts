// What a migration says in comments because no statement can: the decisions behind it, and the values of an ENUM
// that the server stores as text.
import { oneLine } from '../generate/javascript.js';
import * as plan from '../generate/steps.js';
import type { Migration, Operation } from '../replay/history.js';
import type { Analysis } from '../scan/analyse.js';
import { isJson } from '../schema/literals.js';
import { memo } from '../support/memo.js';
import { isPlainObject, type Plain, specialOf } from '../support/plain.js';
import { textOrEmpty } from '../support/read-text.js';

export interface Note {
  /** A flag without its dashes, or `values`. */
  readonly kind: string;
  readonly words: readonly [string, ...string[]];
  readonly migration: Migration;
}

const MARK = 'guardian-generate';
const NOTE = new RegExp(`^\\s*(?://|--) ${MARK} (\\w+) (".*")\\s*$`, 'gm');

export function note(kind: string, ...words: string[]): plan.PlanStep {
  return plan.remark(`${MARK} ${kind} ${words.map((word) => oneLine(JSON.stringify(word))).join(', ')}`);
}

export const notesOf = memo(({ history, workspace }: Analysis): Note[] =>
  history.migrations.flatMap((migration) => {
    const text = textOrEmpty(workspace.files, migration.file);
    return Array.from(text.includes(MARK) ? text.matchAll(NOTE) : []).flatMap(([, kind, list]) =>
      isJson(`[${list}]`) ? { kind: kind!, words: JSON.parse(`[${list}]`).map(String), migration } : [],
    );
  }),
);

function valuesIn(attribute: Plain): string[] | undefined {
  const { type, values } = isPlainObject(attribute) ? attribute : { type: attribute, values: undefined };
  const member = specialOf(type, 'dataType')?.chain.find(({ name }) => name === 'ENUM');
  if (!member) return undefined;
  const listed = (member.args ?? [values]).flatMap((each) => (isPlainObject(each) ? each.values : each));
  return listed.every((value) => typeof value === 'string') ? listed : undefined;
}

function attributesOf({ method, args: [, second, third] }: Operation): [string, Plain][] {
  if (method === 'createTable') return isPlainObject(second) ? Object.entries(second) : [];
  return (method === 'addColumn' || method === 'changeColumn') && typeof second === 'string' ? [[second, third]] : [];
}

/** By `table.column`: the lists of values that the migrations have given an ENUM, which the server has not kept. */
export const statedValues = memo((analysis: Analysis): ReadonlyMap<string, readonly (string[] | undefined)[]> => {
  const stated = new Map<string, (string[] | undefined)[]>();
  const state = (key: string, values?: string[]) => stated.set(key, [...(stated.get(key) ?? []), values]);
  for (const migration of analysis.history.migrations) {
    for (const operation of migration.up?.operations ?? []) {
      const [table, second, third] = operation.args;
      if (typeof table !== 'string' || operation.failure) continue;
      for (const [name, attribute] of attributesOf(operation)) state(`${table}.${name}`, valuesIn(attribute));
      if (operation.method === 'renameColumn') state(`${table}.${third}`, stated.get(`${table}.${second}`)?.at(-1));
      for (const [key, values] of operation.method === 'renameTable' ? [...stated] : []) {
        if (key.startsWith(`${table}.`)) stated.set(second + key.slice(table.length), values);
      }
    }
    for (const { kind, words, migration: own } of notesOf(analysis)) {
      if (own === migration && kind === 'values') state(words[0], words.slice(1));
    }
  }
  return stated;
});
