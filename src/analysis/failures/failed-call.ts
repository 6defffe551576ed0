import { callCode } from '../../generate/calls.js';
import { findColumn, findTable } from '../../schema/lookup.js';
import type { Column } from '../../schema/model.js';
import type { DatabaseError } from '../../schema/outcome.js';
import { attributesOf, withKeys } from '../../sequelize/arguments.js';
import { argumentOf, type Path, tableKey } from '../../sequelize/signatures.js';
import type { Place } from '../../support/place.js';
import type { Plain } from '../../support/plain.js';
import type { Refused } from './refusals.js';

export interface Cause {
  /** A clause that follows "addColumn fails:". */
  readonly cause: string;
  readonly fix: string;
  readonly path?: Path;
  readonly trace?: readonly Place[];
  /** Where the server's own kind of error would send the reader to the wrong rule. */
  readonly kind?: DatabaseError['kind'];
}

/** What the explanations need to know of a refused call. */
export class FailedCall {
  readonly method;
  readonly dialect;
  readonly tableName;
  /** The table and the column that the call names, before it. */
  readonly table;
  readonly column: Column | undefined;
  readonly attributes;

  constructor(readonly refused: Refused) {
    const { operation, context } = refused;
    const column = argumentOf(operation, 'column');
    this.method = operation.method;
    this.dialect = context.database.dialect;
    this.tableName = tableKey(argumentOf(operation, 'table'), this.dialect);
    this.table = findTable(operation.before, this.tableName, this.dialect);
    this.column = this.table && typeof column === 'string' ? findColumn(this.table, column, this.dialect) : undefined;
    this.attributes = attributesOf(operation);
  }

  /** The call once more, with keys set on the object at a path. */
  with(path: Path, keys: Record<string, Plain>): string {
    return this.as(withKeys(this.refused.operation.args, path, keys));
  }

  /** The call with other arguments. */
  as(args: readonly Plain[]): string {
    return callCode(this.refused.code, this.refused.operation, args);
  }
}

export type Explainer = (failed: FailedCall, refused: Refused) => Cause | false | undefined;
