import type { Address } from './address.js';
import { mysqlOptions, postgresOptions } from './driver-options.js';
import { findDriver, loadDriver } from './drivers.js';

/** The options with which Sequelize 4 to 6 reach an address. MariaDB is reached through mysql2. */
export function sequelizeOptions(address: Address, root: string) {
  const dialectModulePath = findDriver(address.dialect, root);
  if ('file' in address) {
    return { dialect: 'sqlite' as const, dialectModulePath, storage: address.file, dialectOptions: {} };
  }
  const { dialect, host, port, socket, user, password, database } = address;
  const common = { dialectModulePath, port, username: user, password, database };
  return dialect === 'postgres'
    ? { ...common, dialect, host: socket ?? host, dialectOptions: postgresOptions(address) }
    : { ...common, dialect: 'mysql' as const, host, dialectOptions: mysqlOptions(address, loadDriver(dialect, root)) };
}
