import type { ServerProfile } from '../../dialect/profile.js';
import type { RuleContext } from '../../engine/rule.js';
import type { RowCheck, RowCheckOf } from '../../generate/row-check.js';
import type { Migration, Operation } from '../../replay/history.js';
import { memo } from '../../support/memo.js';
import { type Alteration, alterationsWithRows } from '../alterations.js';
import { checksOf } from './checks.js';
import type { RowHistory } from './history.js';

/** A row check with its past. With no database to run it on, only earlier steps can rule its rows out. */
export type Risk<Kind extends RowCheck['kind']> = RowCheckOf<Kind> & {
  readonly at: Operation;
  readonly alteration: Alteration;
  readonly rows: RowHistory;
  readonly database: ServerProfile;
};

export const TYPE_RISKS = ['too-long', 'out-of-range', 'rounded', 'enum-value', 'not-convertible'] as const;
export type TypeRisk = Risk<(typeof TYPE_RISKS)[number]>;

const allRisks = memo((context: RuleContext) =>
  memo((migration: Migration) =>
    alterationsWithRows(migration, context).flatMap((alteration) =>
      Array.from(checksOf(alteration, context), (check) => {
        const rows = alteration.rows(migration, context);
        return { ...check, at: alteration.operation, alteration, rows, database: context.database };
      }),
    ),
  ),
);

/** What `up` risks for tables that hold rows. */
export function risksOf<Kind extends RowCheck['kind']>(migration: Migration, context: RuleContext, ...kinds: Kind[]) {
  return allRisks(context)(migration).filter(({ kind }) => kinds.includes(kind as Kind)) as Risk<Kind>[];
}
