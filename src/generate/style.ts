import { USUAL_NAMES } from '../engine/code-names.js';
import type { Run } from '../replay/history.js';

/** The expressions through which the written code reaches Sequelize. */
export interface CodeStyle {
  readonly queryInterface: string;
  /** The connection, which has `query` and `transaction`. */
  readonly sequelize: string;
  /** What holds `STRING` and the other data types. */
  readonly types: string;
  readonly literal: string;
  /** A variable to pass as every call's transaction. */
  readonly transaction?: string;
  /** What holds the name of the tenant's schema. */
  readonly tenant?: string;
  /** Only the connection knows the tenant, so its names are written without a schema. */
  readonly omitsTenant?: boolean;
  /** Write plain SQL statements instead, for a `.sql` file. */
  readonly sql?: boolean;
}

const CONNECTION: CodeStyle = {
  queryInterface: 'sequelize.getQueryInterface()',
  sequelize: 'sequelize',
  types: 'DataTypes',
  literal: 'sequelize.literal',
};

/** The usual names under each kind of runner. */
export const STYLES: Record<Run['signature'], CodeStyle> = {
  cli: USUAL_NAMES,
  'umzug-query-interface': { ...USUAL_NAMES, types: 'DataTypes', literal: 'queryInterface.sequelize.literal' },
  'umzug-sequelize': CONNECTION,
  imported: CONNECTION,
  sql: { ...USUAL_NAMES, sql: true },
};
