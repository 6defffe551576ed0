import type { Problem, RuleContext } from '../../engine/rule.js';
import type * as plan from '../../generate/steps.js';
import type { Operation, Run } from '../../replay/history.js';
import { findColumn, findTable } from '../../schema/lookup.js';
import type { Column, Table } from '../../schema/model.js';
import type { DatabaseError } from '../../schema/outcome.js';
import type { WrittenAttribute } from '../../sequelize/arguments.js';
import { argumentOf, type Path, tableKey } from '../../sequelize/signatures.js';
import type { Place } from '../../support/place.js';
import type { Plain } from '../../support/plain.js';
import { WrittenCall } from '../calls/written-call.js';

export interface Explanation {
  /** A clause that follows "addColumn fails:". Without it the server's own account stands. */
  readonly why?: string;
  readonly fix: Problem['fix'];
  readonly path?: Path;
  readonly trace?: readonly Place[];
  /** Where the server's own kind of error would send the reader to the wrong rule. */
  readonly kind?: DatabaseError['kind'];
}

/** A call that the database refuses. */
export class RefusedCall extends WrittenCall {
  readonly tableName: string;
  /** The table and the column that it names, before it. */
  readonly table: Table | undefined;
  readonly column: Column | undefined;

  constructor(
    operation: Operation,
    readonly error: DatabaseError,
    readonly run: Run,
    context: RuleContext,
  ) {
    super(operation, context);
    const column = argumentOf(operation, 'column');
    this.tableName = tableKey(argumentOf(operation, 'table'), this.database);
    this.table = this.tableBefore(this.tableName);
    this.column = this.table && typeof column === 'string' ? findColumn(this.table, column, this.database) : undefined;
  }

  tableBefore(name: string | undefined): Table | undefined {
    return name === undefined ? undefined : findTable(this.operation.before, name, this.database);
  }

  /** The name of the column that the error is about. */
  get refusedColumn(): string | undefined {
    return this.error.object?.kind === 'column' ? this.error.object.name : undefined;
  }

  /** Points at one key of a definition, and gives it another value or takes it out. */
  settingKey(
    { path }: WrittenAttribute,
    key: string,
    value: Plain,
    advice: string,
    ...then: plan.Steps[]
  ): Explanation {
    return { path: [...path, key], fix: this.corrected(advice, this.with(path, { [key]: value }), then) };
  }
}

export type Explainer = (call: RefusedCall) => Explanation | false | undefined;
