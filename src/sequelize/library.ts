// The only module that loads Sequelize. Reach it with `await import()`, as it is slow to load.
import moment from 'moment';
import { DataTypes, Deferrable, Model, Op, Sequelize, Utils, type Options } from 'sequelize';
import loggerModule from 'sequelize/lib/utils/logger';
import sqlModule from 'sequelize/lib/utils/sql';
import type { Project } from '../discover/project.js';
import { DATABASE_NAME } from '../support/database.js';

export { DataTypes, Deferrable, Model, Op, Sequelize, Utils };
export const { injectReplacements } = sqlModule;

// Its warnings are about the scanned code, and the rules report the ones that matter.
loggerModule.logger.warn = () => {};
moment.suppressDeprecationWarnings = true;

/** An instance that cannot connect: its driver is an empty object. */
export function createSequelize({ database, connection }: Pick<Project, 'database' | 'connection'>, more?: Options) {
  const [major = '0', minor = '99', patch = '99'] = database.version.split('.');
  // Sequelize fills in `databaseVersion` when it first connects.
  const options: Options & { databaseVersion: string } = {
    dialect: database.dialect,
    dialectModule: {},
    database: DATABASE_NAME,
    databaseVersion: `${major}.${minor}.${patch}`,
    logging: false,
    schema: connection.schema,
    quoteIdentifiers: connection.quoteIdentifiers ?? true,
    ...more,
  };
  return new Sequelize(options);
}
