import type { Models } from '../application/model.js';
import type { Usage } from '../application/usage.js';
import type { Settings, Severity } from '../config/settings.js';
import type { ServerProfile } from '../dialect/profile.js';
import type { Project } from '../discover/project.js';
import type { Fix } from '../generate/plan.js';
import type { History, Migration, Operation, Step } from '../replay/history.js';
import type { Dialect, SettingName } from '../support/database.js';
import type { Place } from '../support/place.js';
import type { Category } from './categories.js';

export type { Category };

const LASTING: readonly Category[] = ['drift', 'models', 'indexes', 'integrity', 'ignored'];

/** The rule is about the schema that a migration left, and not about how that one ran or would be undone. */
export function lasts({ id, category }: Pick<Rule, 'id' | 'category'>): boolean {
  return LASTING.includes(category) && id !== 'migration-name';
}

/** What rules know of the rows, in one place. */
export interface TableFacts {
  /** The table that the step acts on was created in the same migration, or in a pending one. */
  isNew(step: Step): boolean;
  rows(table: string): number | undefined;
  size(table: string): 'small' | 'large' | 'unknown';
}

/** A suppression comment, and what became of the rules that it names. */
export interface SuppressionUse {
  readonly place: Place;
  readonly rules: readonly string[];
  readonly reason: string;
  readonly unknown: readonly { readonly name: string; readonly nearest?: string }[];
  /** Rules that ran and found nothing there. */
  readonly unmatched: readonly string[];
}

/** The release in production. Its code runs against the new schema until the next release replaces it. */
export interface Deployed extends Models, Usage {
  readonly ref: string;
  readonly history: History;
  /** Whether its source has a name, in a file that also has one of `beside`. Code that was not read may use it there. */
  mentions(name: string, beside: readonly string[]): boolean;
}

/** Another history of the same database. */
export interface LinkedHistory extends Pick<RuleContext, 'project' | 'history' | 'pending'> {
  /** Its migrations as they are at the deployed ref. */
  readonly applied?: readonly Migration[];
}

export interface RuleContext extends Models, Usage {
  readonly project: Project;
  readonly database: ServerProfile;
  readonly settings: Settings;
  readonly history: History;
  readonly tables: TableFacts;
  /** Under `--staged` and `--since`: the history before the change. */
  readonly baseHistory?: History;
  /** Under `--staged` and `--since`: the files that the change adds, edits or deletes. */
  readonly changedFiles?: ReadonlySet<string>;
  /** The migrations that go out together in the next release. Undefined when nothing says which those are. */
  readonly pending?: ReadonlySet<string>;
  readonly deployed?: Deployed;
  /** The histories that this one builds on, and those that build on it. */
  readonly earlier?: readonly LinkedHistory[];
  readonly later?: readonly LinkedHistory[];
  /** Known only once the other rules have run. */
  readonly suppressions?: readonly SuppressionUse[];
  /** Whether SQL or code of the repository, outside this history, creates an extension. */
  isSetUpElsewhere(extension: string): boolean;
  /** A path as the report shows it. */
  relative(file: string): string;
  /** The code as it is written, to name what has no other name. */
  codeAt(place: Place): string;
}

/** What a rule reports. The engine adds the rule's id, the key and the user's severity. */
export interface Problem {
  /** An operation gives the place, the trace and the SQL, and ties together findings with one cause. */
  readonly at: Operation | Place;
  /** A narrower place than the operation's, such as one key. It goes to the trace when it lies in another file. */
  readonly place?: Place;
  readonly trace?: readonly Place[];
  readonly severity?: Severity;
  readonly table?: string;
  readonly field?: string;
  /** What else it is about, as the project spells it: an index, the other table, types, values. Part of its key. */
  readonly names?: readonly (string | null | undefined)[];
  /** Which fault it is, where the rule knows several. Part of its key, so it is an id that is never reworded. */
  readonly cause?: string;
  /** One line without a final stop. */
  readonly message: string;
  readonly impact: string;
  /** A sentence, alone or with a plan. */
  readonly fix: string | Fix;
  /** The sentence of the fix only leads in to its code, and says nothing by itself. */
  readonly fixIsCode?: boolean;
  readonly sql?: string;
  readonly errorCode?: string;
  /** The server setting that it rests on, where its operation's error does not say. At most high unless that is stated. */
  readonly setting?: SettingName;
  /** The folder that it is about, when its place is only an example. Rule and folder alone then identify it. */
  readonly folder?: string;
  /** Of a rule's findings that agree in this, the report shows one, which lists the others. Each keeps its own key. */
  readonly habit?: string;
  /** Calls of a later history that fail because of it, and so get no finding of their own. */
  readonly explains?: readonly Place[];
}

/** The part of a problem that says what is wrong. */
export type Verdict = Pick<Problem, 'severity' | 'names' | 'cause' | 'message' | 'impact'>;

/** A tiny project, as file contents by path. `files` is shared; `bad` and `good` are laid over it. */
export interface Example {
  readonly dialect: Dialect;
  readonly files?: Readonly<Record<string, string>>;
  readonly bad: Readonly<Record<string, string>>;
  readonly good: Readonly<Record<string, string>>;
  /** `files` is committed, and `bad` and `good` are staged changes to it. */
  readonly staged?: boolean;
}

export interface Rule {
  readonly id: string;
  readonly category: Category;
  /** For problems that state none. */
  readonly severity: Severity;
  /** The `strict` preset raises its medium findings to high. */
  readonly core: boolean;
  /** When it fires, in one line that ends with a full stop. */
  readonly summary: string;
  /** Why it matters, when it stays quiet, and when its severity differs. */
  readonly why: string;
  /** Rules whose findings on the same operation have the same cause, and are dropped in favour of this one's. */
  readonly supersedes?: readonly string[];
  /** Its findings ask for a database owner. One on an operation with another serious finding marks that one instead. */
  readonly escalates?: boolean;
  readonly example: Example;
  /** What `checkMigration` is given. By default migrations, and in `will-fail` and `async` seeders too. */
  readonly judges?: readonly Migration['kind'][];
  /** Called for each migration in order, and then for each seeder. */
  checkMigration?(migration: Migration, context: RuleContext): Iterable<Problem>;
  /** Called once for each project. */
  checkProject?(context: RuleContext): Iterable<Problem>;
}
