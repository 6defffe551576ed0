// A version 1 fingerprint is a hash over the finding's message. This is the one place that reads guardian's own words,
// and they are those of that version: nothing here follows a later rewording.
import type { Finding } from '../engine/finding.js';
import { digest } from '../engine/key.js';
import { relativePath } from '../files/paths.js';
import { groupBy } from '../support/group.js';
import { memo } from '../support/memo.js';
import { withSecretsOf } from '../support/secrets.js';

interface Entry {
  readonly message: string;
  readonly fingerprint: string;
}

const SYNC = { force: /force: true/, drop: /^drop/, always: /in production$/ };

/** How the messages worded the causes that a rule may find on one object. */
const CAUSES: Readonly<Record<string, Readonly<Record<string, RegExp>>>> = {
  'blocking-index': { built: /^Indexing/, rebuilt: /^Changing/ },
  'blocking-validation': {
    'foreign key': /^Adding the foreign/,
    check: /^Adding (the|a) check/,
    'not null': /^Making/,
  },
  'change-column-resets': {
    allowNull: /NOT NULL/,
    autoIncrement: /auto-increment/,
    defaultValue: /its (computed )?default|ON UPDATE/,
  },
  'change-has-no-effect': {
    'only the key': /only adds/,
    'values missing': /not add/,
    'values kept': /not remove/,
    denied: /not carry/,
    undefined: /undefined` makes/,
    'foreign key': /gets no/,
  },
  'column-mismatch': { 'accepts null': /is NOT NULL$/, 'refuses null': /accepts NULL$/, numbering: /has none$/ },
  'data-not-copied': { replaced: /nothing copies/, constant: /with USING/, swap: /is overwritten/ },
  'default-not-stored': {
    frozen: /is frozen/,
    random: /is drawn/,
    'encoded twice': /is encoded/,
    text: /is the text/,
    undefined: /is undefined/,
    'data type': /fills in$/,
    function: /is a function/,
    dropped: /is dropped/,
  },
  'down-mismatch': {
    added: / behind| more diff/,
    removed: /ends without| more diff/,
    type: / instead of | more diff/,
    nullable: / (nullable|NOT NULL)| more diff/,
    default: / default | more diff/,
  },
  'drop-column': { copied: / (copy|copies it) to /, lost: /^Dropping|^The generated|is replaced/ },
  'drop-table': { lost: /all its rows$/ },
  'enum-mismatch': { refused: /refuses$/, unlisted: /does not list$/ },
  'fails-on-existing-rows': { insert: /^An INSERT/, update: /^An UPDATE/, default: /^SQLite/, check: /pass CHECK/ },
  'foreign-key-actions': { onDelete: /onDelete$/, onUpdate: /onUpdate$/ },
  'foreign-key-mismatch': { absent: /no foreign key$/, onDelete: /states onDelete/, onUpdate: /states onUpdate/ },
  'index-mismatch': { unique: / unique, but/, plain: /an index on/ },
  'invalid-call': { load: /while it loads/, up: /throws in `up`/ },
  'missing-down': {
    throws: /^down throws/,
    empty: /^down is empty/,
    missing: /^down is missing/,
    schema: /the (schema )?changes/,
  },
  'missing-transaction-option': { waits: /and waits for/, misses: /and cannot see/ },
  'needs-escalation': { large: /large-table/, replicated: /replicated database/ },
  'required-without-default': { optional: /^The types/, supplied: /^Every/ },
  'risky-cascade': { paranoid: /^A cascade/, chain: /^One delete/ },
  'sqlite-rebuild': { cascade: /deletes the rows/, 'set null': /to NULL$/, 'side effects': /^(?!.*AUTOINCREMENT$)/ },
  'swallowed-error': {
    aborted: /does not save/,
    'some errors': /^Some/,
    failure: /the error is/,
    'all errors': /^A failure/,
  },
  'sync-alter': SYNC,
  'sync-force': SYNC,
  'sync-in-production': SYNC,
  'table-rewrite': {
    add: /^Adding/,
    drop: /^Dropping/,
    nullable: /nullable/,
    'not null': /NOT NULL/,
    type: /^(Widen|Chang)ing/,
  },
  'timestamps-disabled': { paranoid: /is paranoid/, off: /has no timestamps/ },
  'transaction-around-mysql-ddl': { rows: /does not protect/, idle: /protects nothing/ },
  'unbatched-backfill': { locked: /table locked$/ },
  'unfinished-transaction': {
    open: /never committed/,
    'rolled back': /even when/,
    return: /early return/,
    catch: /not rolled back/,
  },
  'unreadable-code': {
    up: /^Part of `up`/,
    down: /^Part of `down`/,
    throw: /ends at a throw/,
    model: /^(The|A) model/,
  },
  'unsuitable-type': { dialect: /does not have$/ },
  'unused-suppression': { 'no rule': /names no rule/, unmatched: /matches no/, 'no reason': /gives no/ },
};

/** How many of a finding's names the message may lack. */
function unsaid({ rule, cause }: Finding): number {
  if (rule.category === 'will-fail' || rule.id === 'down-fails' || cause === 'side effects') return Infinity;
  return rule.id === 'unreadable-code' ? 1 : 0;
}

function essence(text: string): string {
  const withoutFolder = (word: string) => (/\.\w+\W?$/.test(word) ? word.split('/').at(-1) : word);
  const bare = text.includes('/') ? text.split(/\s+/).map(withoutFolder).join('') : text;
  return bare.replace(/[\s'"`;,()]/g, '');
}

const statementOf = memo(({ field, sql = '' }: Finding) => (field === undefined ? essence(sql) : ''));

/** What was hashed, ahead of a number that counted equal findings. */
function hashedText(finding: Finding, message: string, root: string): string {
  const { rule, place, table, field, folder } = finding;
  if (folder !== undefined) return JSON.stringify([rule.id, relativePath(root, folder)]);
  const claim = rule.category === 'indexes' ? message.replace(/\b\d+ \w+ \w+/g, '') : message;
  return JSON.stringify([rule.id, relativePath(root, place.file), table, field, essence(claim), statementOf(finding)]);
}

const wordsOf = (text: string) => text.match(/[\p{L}\d_]+/gu) ?? [];

/** With a stored message in it, the hash vouches only for the table, the field and the SQL. This is for the rest. */
function describes(message: string, finding: Finding): boolean {
  const { rule, cause, names } = finding;
  if (cause?.split(', ').some((part) => CAUSES[rule.id]?.[part]?.test(message) === false)) return false;
  if (message.includes('…')) return true;
  const words = new Set(wordsOf(message));
  const unnamed = names.filter((name) => !wordsOf(name).every((word) => words.has(word)));
  const abridged = Array.from(message.matchAll(/ (\d+) more\b/g), ([, count]) => Number(count));
  return unnamed.length <= abridged.reduce((sum, count) => sum + count, unsaid(finding));
}

/** The message was hashed with its secrets and stored without them. The finding still has them. */
function originals(stored: string, { message, sql = '', names }: Finding): string[] {
  return [stored, ...[message, sql, ...names].map((source) => withSecretsOf(source, stored))];
}

/** The findings that an entry may have been written for, the likeliest first. */
function candidates({ message, fingerprint }: Entry, byObject: readonly Finding[][], root: string): Finding[] {
  for (const alike of byObject) {
    for (const original of new Set(alike.flatMap((finding) => originals(message, finding)))) {
      const text = hashedText(alike[0]!, original, root);
      const occurrence = alike.findIndex((_, count) => digest(text + count) === fingerprint);
      if (occurrence >= 0) return alike.filter((finding) => describes(original, finding)).slice(occurrence);
    }
  }
  return [];
}

/**
 * Pairs the entries and the findings of one rule in one file, one to one. The findings come in the order of the file,
 * with those that a comment suppresses, because these were counted too.
 */
export function matchVersion1<Stored extends Entry>(
  entries: readonly Stored[],
  findings: readonly Finding[],
  root: string,
): Map<Finding, Stored> {
  const matches = new Map<Finding, Stored>();
  const open = new Map(entries.map((entry) => [entry.fingerprint, entry]));
  for (const [text, equal] of groupBy(findings, (finding) => hashedText(finding, finding.message, root))) {
    for (const [count, finding] of equal.entries()) {
      const entry = open.get(digest(text + count));
      if (entry && open.delete(entry.fingerprint)) matches.set(finding, entry);
    }
  }
  // The other entries were fixed, or their messages have been reworded.
  const objectOf = (finding: Finding) => hashedText(finding, '', root);
  const byObject = [...groupBy(findings, objectOf).values()].filter((alike) => alike.some((one) => !matches.has(one)));
  const choices = Array.from(open.values(), (entry) => ({ entry, among: candidates(entry, byObject, root) }));
  for (const { entry, among } of choices.sort((a, b) => a.among.length - b.among.length)) {
    const finding = among.find((one) => !matches.has(one));
    if (finding) matches.set(finding, entry);
  }
  return matches;
}
