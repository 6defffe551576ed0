// Takes the steps of recipes one after another, and tries each on the schema as the server would run it.
import type { ServerProfile } from '../../dialect/profile.js';
import { findColumn, findTable } from '../../schema/lookup.js';
import type { Column, Schema, Table } from '../../schema/model.js';
import type { Outcome } from '../../schema/outcome.js';
import { Ids } from '../../schema/schema.js';
import { Session } from '../../schema/session.js';
import { Simulator } from '../../schema/simulator.js';
import { startOfFile } from '../../support/place.js';
import { words } from '../ddl.js';
import type { Stage } from '../migration-draft.js';
import { type Plan, planOf, type PlanStep, type Steps } from '../plan.js';
import { Statements } from '../statements.js';
import * as plan from '../steps.js';
import { planTransition } from '../transition.js';
import type { Edit, EditContext } from './edit.js';

export const ORIGIN = { place: startOfFile(''), trace: [] };
/** Beyond the ids of any history. */
const FIRST_ID = 2 ** 30;

/** An edit cannot be made safely. The message is a sentence. */
export class Refused extends Error {
  constructor(
    message: string,
    public edit?: Edit,
  ) {
    super(message);
  }
}

/** What waits for the new release. */
export type Contract = (() => void) | undefined;

/** Steps that are done and undone together. */
export interface Move {
  readonly stage: Stage;
  /** Neighbouring moves on one subject may share a migration. */
  readonly subject: string;
  readonly edit?: Edit;
  readonly words: readonly string[];
  readonly up: Plan;
  readonly down: Plan;
  readonly before: Schema;
  readonly after: Schema;
  /** SQLite: the table that it makes anew. */
  readonly rebuilds?: string;
}

export class Planner {
  readonly database: ServerProfile;
  readonly moves: Move[] = [];
  readonly notes: { stage: Stage; text: string }[] = [];
  /** The tables, and as `table.column` the columns, that are new and hold nothing. */
  readonly blank = new Set<string>();
  /** As `table.column`: the columns that are to go. */
  readonly dropped = new Set<string>();
  /** The tables that are to get another primary key. */
  readonly rekeyed = new Set<string>();
  /** What a recipe leaves for the end of the first stage. */
  readonly last: (() => void)[] = [];
  schema: Schema;
  stage: Stage = 'expand';
  subject = '';
  edit?: Edit;
  private readonly simulator: Simulator;

  constructor(readonly context: EditContext) {
    ({ database: this.database, schema: this.schema } = context);
    this.simulator = new Simulator(context.database, context.parse, new Ids(FIRST_ID));
  }

  table(name: string): Table {
    const table = findTable(this.schema, name, this.database);
    if (!table) throw new Refused(`There is no table ${name}.`);
    return table;
  }

  column(table: string, name: string): Column {
    const column = findColumn(this.table(table), name, this.database);
    if (!column) throw new Refused(`There is no column ${table}.${name}.`);
    return column;
  }

  note(stage: Stage, text: string): void {
    if (this.context.staysUp && !this.notes.some((each) => each.text === text)) this.notes.push({ stage, text });
  }

  /** Works out a `down`, of which the user needs no notes. */
  quietly(work: () => Steps): Steps {
    const { length } = this.notes;
    const steps = work();
    this.notes.length = length;
    return steps;
  }

  /** Others write to it while the migration runs, so slow steps must let them. */
  isBusy(table: string): boolean {
    return this.context.staysUp && !this.blank.has(table);
  }

  /** What the steps would do, up to the first that the server refuses. */
  attempt(steps: Steps, schema = this.schema): Outcome {
    const session = new Session();
    const effects = [];
    for (const statement of this.sqlOf(planOf(steps)).flatMap((sql) => this.context.parse(sql))) {
      const outcome = this.simulator.execute(schema, statement, session, ORIGIN);
      if (outcome.error) return outcome;
      effects.push(...outcome.effects);
      schema = outcome.schema;
    }
    return { schema, effects };
  }

  /** The schema after steps that have to succeed. */
  demand(steps: Steps): Schema {
    const { schema, error } = this.attempt(steps);
    if (!error) return schema;
    const change = this.subject ? `the change of ${this.subject}` : 'it';
    const cause = error.message + (error.explanation ? ` (${error.explanation})` : '');
    throw new Refused(`${this.database.name} would refuse ${change}: ${cause}.`);
  }

  /** Writes wait while the steps copy a table. */
  blocks(steps: Steps): boolean {
    return this.attempt(steps).effects.some(({ cost }) => cost?.work === 'rewrite' && cost.blocks !== 'nothing');
  }

  /** With no `down`, that is what leads back to the schema before. */
  take(name: readonly string[], steps: Steps, down?: Steps, rebuilds?: string): void {
    const up = planOf(steps);
    if (up.length === 0) return;
    const { schema: before, stage, subject, database } = this;
    const after = this.demand([rebuilds && plan.sql('PRAGMA foreign_keys = OFF'), up]);
    const undo = planOf(down ?? planTransition(after, before, database));
    this.moves.push({ stage, subject, edit: this.edit, words: name, up, down: undo, before, after, rebuilds });
    this.schema = after;
  }

  private sqlOf(steps: Plan): string[] {
    const textsOf = (step: PlanStep): string | string[] => {
      if (step.kind === 'gap' && step.todo) throw new Refused(`Guardian cannot write this step: ${step.why}.`);
      if (step.kind === 'sql') return step.sql;
      if (step.kind === 'batches') return words(step.statement, step.where && `WHERE ${step.where}`);
      return 'steps' in step ? this.sqlOf([...(step.steps ?? []), ...('last' in step ? step.last : [])]) : [];
    };
    return new Statements(this.database, this.schema, true).of(steps).flatMap(textsOf);
  }
}
