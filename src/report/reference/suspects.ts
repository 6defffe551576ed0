// Where in a project an error comes from.
import path from 'node:path';
import type { Models } from '../../application/model.js';
import { compareSeverity } from '../../config/settings.js';
import type { Project } from '../../discover/project.js';
import type { Finding } from '../../engine/finding.js';
import { relativePath } from '../../files/paths.js';
import type { History, Migration, Operation } from '../../replay/history.js';
import { uniqueBy } from '../../support/group.js';
import type { Texts } from '../../support/files.js';
import type { Place } from '../../support/place.js';
import { compareText } from '../../support/text.js';
import { findErrors, type KnownError, type Subject } from './database-errors.js';
import { type Paste, withoutQuotes } from './paste.js';

export interface Scanned {
  readonly project: Project;
  readonly history: History;
  readonly models: Models;
  readonly findings: readonly Finding[];
  readonly texts: Texts;
}

export interface Suspect {
  readonly place: Pick<Place, 'file' | 'line'>;
  readonly what: string;
  /** Without one, it only touches what the error names. */
  readonly finding?: Finding;
  /** The finding foresees this very error. */
  readonly foreseen?: boolean;
}

const MOST_SUSPECTS = 6;
/** Servers cut the SQL that they quote. */
const QUOTED_LENGTH = 30;
const TABLE_IN_SQL = /\b(?:table(?: if not exists)?|into|update|from|on) (?:\w+\.)?(\w+)/;

/** A stack names the built file, and sequelize-cli leaves out the extension. */
const stemOf = (file: string) => file.toLowerCase().replace(/\.(?:[cm]?[jt]s|sql)$/, '');
const isFileOf = (file: string, { name }: Migration) => stemOf(path.basename(file)) === stemOf(name);
const squeezed = (sql: string) => sql.replace(/\s|\\n/g, '');
const hasNames = (subject: Subject) => Object.keys(subject).length > 0;

function migrationOf({ migration, frames }: Paste, { migrations }: History): Migration | undefined {
  const files = [migration?.name ?? [], frames.map(({ file }) => file)].flat();
  return files.map((file) => migrations.find((one) => isFileOf(file, one))).find(Boolean);
}

/** A message about a column seldom names its table, which a statement on one table then gives. */
function subjectOf({ subject }: KnownError, { sql = '' }: Paste): Subject {
  const table = subject.column && !subject.name && !sql.includes(' join ') && TABLE_IN_SQL.exec(sql)?.[1];
  return table ? { table, ...subject } : subject;
}

/** `owner` is the table that the texts are about. */
function isAbout({ table, column, name, sql }: Subject, texts: readonly (string | undefined)[], owner = ''): boolean {
  const text = withoutQuotes(texts.join(' '));
  if (sql) return squeezed(text).includes(squeezed(sql).slice(0, QUOTED_LENGTH));
  const words = new Set(text.match(/[\p{L}\d_$-]+/gu));
  if (table && !words.has(table)) return false;
  if (column) return words.has(column);
  if (!name || words.has(name)) return true;
  // Names such as `users_email_key` and `enum_users_role` are made of a table's and a column's.
  const made = name.replace(/^enum_|_(?:[pf]?key\d*|uk|fk|foreign_idx)$/g, '');
  if (made.replace(/_(?:ibfk|chk)_\d+$/, '') === owner.toLowerCase()) return true;
  return made.startsWith(`${owner.toLowerCase()}_`) && words.has(made.slice(owner.length + 1));
}

/** Whether the replay met this error there, or the rule predicts its code. Undefined where neither says. */
function foresees({ operation, errorCode, rule }: Finding, error: KnownError): boolean | undefined {
  const failure = operation?.failure?.error;
  const isItsOwn = failure && ('code' in failure ? failure.code === errorCode : rule.category === 'will-fail');
  const met = isItsOwn ? findErrors(failure.message) : [];
  if (met.some(({ title }) => title === error.title)) return true;
  if (!errorCode || !error.codes.includes(errorCode)) return met.length > 0 && !error.vague ? false : undefined;
  return met.length === 0 && error.rules.includes(rule.id) ? true : undefined;
}

function findingsWith(error: KnownError, subject: Subject, migration: Migration | undefined, scanned: Scanned) {
  const named = scanned.findings.filter(({ place, trace, table, field, names, sql, operation }) => {
    if (migration && ![place, ...trace].some(({ file }) => file === migration.file)) return false;
    const code = field === undefined ? scanned.texts.get(place.file)?.slice(place.start, place.end) : undefined;
    return isAbout(subject, [table, field, ...names, sql, operation?.failure?.error.message, code], table);
  });
  const foreseen = named.filter((finding) => foresees(finding, error));
  // A rule alone says little, so advice counts only where something else points there too.
  const isNarrow = migration !== undefined || hasNames(subject);
  const possible = named.filter((finding) => {
    const { rule, severity } = finding;
    // Each server and version words a refused foreign key in its own way.
    const mayBeIt = foresees(finding, error) === undefined || rule.id === 'invalid-foreign-key';
    return error.rules.includes(rule.id) && mayBeIt && (isNarrow || severity !== 'medium');
  });
  return (foreseen.length > 0 ? foreseen : possible)
    .toSorted((a, b) => compareSeverity(a.severity, b.severity) || compareText(b.place.file, a.place.file))
    .map((finding): Suspect => ({
      place: finding.place,
      what: finding.message,
      finding,
      foreseen: foreseen.length > 0,
    }));
}

function operationsOn(subject: Subject, operations: readonly Operation[]): Operation[] {
  return operations.filter(({ sql, steps, failure }) => isAbout(subject, [...sql, failure?.sql], steps[0]?.table));
}

function asSuspect({ place, method, steps }: Operation): Suspect {
  return { place, what: steps[0]?.table ? `${method} on ${steps[0].table}` : method };
}

function inMigration(migration: Migration, subject: Subject, paste: Paste): Suspect[] {
  const run = migration[paste.migration?.direction ?? 'up'];
  const operations = operationsOn(subject, run?.operations ?? []);
  const frames = paste.frames.filter(({ file }) => isFileOf(file, migration));
  const onStack = operations.filter(({ place }) =>
    frames.some(({ line }) => place.line <= line && line <= place.endLine),
  );
  if (operations.length > 0) return (onStack.length > 0 ? onStack : operations).map(asSuspect);
  return [{ place: run?.place ?? { file: migration.file, line: 1 }, what: 'the migration that was running' }];
}

function inApplication({ table, column }: Subject, { frames }: Paste, { project, models }: Scanned): Suspect[] {
  const calls = frames.flatMap(({ file: framed, line }) => {
    const isIt = (file: string) => `/${framed}`.endsWith(`/${relativePath(project.root, file)}`);
    const file = project.sourceFiles?.filter(isIt).sort((a, b) => b.length - a.length)[0];
    return file ? { place: { file, line }, what: 'the call in the stack trace' } : [];
  });
  const owners = models.models.filter((model) => !table || model.table.toLowerCase() === table);
  const parts = owners.flatMap(({ name, place, attributes }) => {
    if (!column) return table ? { place, what: `the model ${name}` } : [];
    const own = attributes.filter(({ field }) => field.toLowerCase() === column);
    return own.map((attribute) => ({ place: attribute.place, what: `the attribute ${name}.${attribute.name}` }));
  });
  return [...calls.slice(0, 1), ...parts];
}

/** The scan's findings with this error, or else the steps and models that touch what it names. */
export function findSuspects(error: KnownError, paste: Paste, scanned: Scanned): Suspect[] {
  const migration = migrationOf(paste, scanned.history);
  const subject = subjectOf(error, paste);
  const findings = findingsWith(error, subject, migration, scanned);
  if (findings.length > 0) return findings.slice(0, MOST_SUSPECTS);
  const all = hasNames(subject) ? scanned.history.migrations.flatMap(({ up }) => up?.operations ?? []) : [];
  const suspects = [
    ...(migration ? inMigration(migration, subject, paste) : inApplication(subject, paste, scanned)),
    ...operationsOn(subject, all).reverse().map(asSuspect),
  ];
  return uniqueBy(suspects, ({ place }) => `${place.file}:${place.line}`).slice(0, MOST_SUSPECTS);
}
