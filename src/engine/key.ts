// Baselines store hashes of these keys: a change to what a key holds brings back findings that users have accepted.
import { hash } from 'node:crypto';
import { relativePath } from '../files/paths.js';
import { withoutSecrets } from '../support/secrets.js';
import type { Draft, Finding } from './finding.js';
import { fixSiteOf } from './fix-site.js';
import type { RuleContext } from './rule.js';

/** What makes a finding the same one in another scan. It holds no position, prose, severity, count or secret. */
export interface FindingKey {
  readonly rule: string;
  /** From the project's root. */
  readonly file: string;
  readonly object: {
    readonly table?: string;
    readonly field?: string;
    readonly names: readonly string[];
    /** With no field to tell two statements apart, their SQL does. */
    readonly statement?: string;
  };
  readonly cause?: string;
}

/** The start of a quoted absolute path, which differs between checkouts. */
const FOLDER = /(?<=['"])(?:[A-Za-z]:)?[\\/][^'"\n]{0,500}[\\/](?=[^\\/'"\n]{1,200}\.\w+['"])/g;

/** Code, SQL or a name, without its secrets and without what a formatter would change. */
export function essence(text: string): string {
  return withoutSecrets(text)
    .replace(FOLDER, '')
    .replace(/[\s'"`;,()\\]/g, '');
}

function keyOf({ rule, place, folder, table, field, names, sql, cause }: Draft, root: string): FindingKey {
  const file = relativePath(root, folder ?? place.file);
  if (folder !== undefined) return { rule: rule.id, file, object: { names: [] }, cause };
  const statement = field === undefined && sql !== undefined ? essence(sql) : undefined;
  return { rule: rule.id, file, object: { table, field, names: names.map(essence), statement }, cause };
}

export function digest(text: string): string {
  return hash('sha256', text).slice(0, 20);
}

/** Findings with one key are numbered in their fingerprints, so that one more of them is new. */
export function identified(drafts: readonly Draft[], context: RuleContext): Finding[] {
  const seen = new Map<string, number>();
  return drafts.map((draft) => {
    const key = keyOf(draft, context.project.root);
    const text = JSON.stringify(key);
    const occurrence = seen.get(text) ?? 0;
    seen.set(text, occurrence + 1);
    return { key, fingerprint: digest(text + occurrence), site: () => fixSiteOf(draft, context), ...draft };
  });
}
