import { createHash } from 'node:crypto';
import { relativePath } from '../files/paths.js';
import type { Draft, Finding } from './finding.js';

/** Drops what a formatter or another working directory would change. */
function essence(text: string): string {
  const withoutFolder = (word: string) => (/\.\w+\W?$/.test(word) ? word.split('/').at(-1) : word);
  const bare = text.includes('/') ? text.split(/\s+/).map(withoutFolder).join('') : text;
  return bare.replace(/[\s'"`;,()]/g, '');
}

function identity({ rule, place, table, field, message, sql, folder }: Draft, root: string): string {
  if (folder !== undefined) return JSON.stringify([rule.id, relativePath(root, folder)]);
  // Advice on indexes counts queries, and one more query is not a new finding.
  const claim = rule.category === 'indexes' ? message.replace(/\b\d+ \w+ \w+/g, '') : message;
  // With no field to tell two statements apart, their SQL does.
  const statement = field === undefined ? essence(sql ?? '') : '';
  return JSON.stringify([rule.id, relativePath(root, place.file), table, field, essence(claim), statement]);
}

export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 20);
}

/** A fingerprint holds no position. Equal findings in one file are numbered, so that one more of them is new. */
export function withFingerprints(drafts: readonly Draft[], projectRoot: string): Finding[] {
  const seen = new Map<string, number>();
  return drafts.map((draft) => {
    const key = identity(draft, projectRoot);
    const occurrence = seen.get(key) ?? 0;
    seen.set(key, occurrence + 1);
    return { fingerprint: digest(key + occurrence), ...draft };
  });
}
