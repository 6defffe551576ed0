import type { Address } from './address.js';
import { findDriver } from './drivers.js';

/** The options with which Sequelize 4 to 6 reach an address. MariaDB is reached through mysql2 unless `dialect` says otherwise. */
export function sequelizeOptions(address: Address, root: string) {
  const dialectModulePath = findDriver(address.dialect, root);
  if (address.dialect === 'sqlite') {
    return { dialect: 'sqlite' as const, dialectModulePath, storage: address.file, dialectOptions: {} };
  }
  const { host, port, socket, user, password, database, tls } = address;
  const common = { dialectModulePath, port, username: user, password, database };
  return address.dialect === 'postgres'
    ? { ...common, dialect: 'postgres' as const, host: socket ?? host, dialectOptions: { ssl: tls ?? false } }
    : { ...common, dialect: 'mysql' as const, host, dialectOptions: { ssl: tls, socketPath: socket } };
}
