import { AsyncLocalStorage } from 'node:async_hooks';
import { releaseOf } from '../../dialect/sequelize.js';
import { mariadbOptions } from '../../live/driver-options.js';
import { findPackage } from '../../live/packages.js';
import { sequelizeOptions } from '../../live/sequelize-options.js';
import type { ChildSetup } from '../protocol.js';
import type { Confinement } from './confine.js';
import type { Instance, Library, Options } from './library.js';

/** The application's driver options that change how statements behave, and not where they go. */
const KEPT_DIALECT_OPTIONS = [
  'multipleStatements',
  'prependSearchPath',
  'charset',
  'decimalNumbers',
  'supportBigNumbers',
  'bigNumberStrings',
  'dateStrings',
  'typeCast',
];

/** Points every instance of this Sequelize at the scratch database, whatever it is constructed with. */
export function redirect(Sequelize: Library, setup: ChildSetup, confinement: Confinement): void {
  const modern = releaseOf(setup).hasDialectPackages;
  const pin = (instance: Instance) => {
    const manager = instance.dialect.connectionManager;
    const connect = manager.connect?.bind(manager);
    // The last word, because a `beforeConnect` hook may change the address once more.
    manager.connect = (config) =>
      confinement.allowingOneSocket(() =>
        connect(modern ? addressFor7(setup) : { ...config, ...optionsUpTo6(setup, config) }),
      );
  };
  if (modern) {
    Sequelize.hooks.addListener('beforeInit', (options: Options) => {
      for (const key of ['url', 'replication', 'socketPath', 'host', 'port', 'user', 'password', 'database']) {
        delete options[key];
      }
      Object.assign(options, addressFor7(setup), { logging: false });
    });
    Sequelize.hooks.addListener('afterInit', pin);
    return;
  }
  Sequelize.addHook('beforeInit', (config: Options, options: Options) => {
    const scratch = optionsUpTo6(setup, options);
    Object.assign(config, scratch);
    Object.assign(options, scratch, { replication: false, native: false, dialectModule: undefined, logging: false });
  });
  Sequelize.addHook('afterInit', pin);
}

/** `mariadbDriver` is given where Sequelize goes through that package, and not through mysql2. */
function reach({ address, root, dialect }: ChildSetup, mariadbDriver: string | boolean | undefined) {
  const scratch = sequelizeOptions(address, root);
  if (dialect !== 'mariadb' || !mariadbDriver || 'file' in address) return scratch;
  return { ...scratch, dialect, dialectModulePath: mariadbDriver, dialectOptions: mariadbOptions(address) };
}

function optionsUpTo6(setup: ChildSetup, written: Options): Options {
  const scratch = reach(setup, releaseOf(setup).hasMariadbDialect && findPackage('mariadb', setup.root));
  const kept = Object.entries(written.dialectOptions ?? {}).filter(([key]) => KEPT_DIALECT_OPTIONS.includes(key));
  return {
    password: undefined,
    ...scratch,
    dialectOptions: { ...Object.fromEntries(kept), ...scratch.dialectOptions },
  };
}

function addressFor7(setup: ChildSetup): Options {
  const scratch = reach(setup, true);
  if (!('host' in scratch)) return { storage: scratch.storage };
  const { host, port, username: user, password, database, dialectOptions } = scratch;
  return { host, port, user, password, database, ...dialectOptions };
}

/** The instance that a runner would hand to the migrations, with the options that the scan read from the project. */
export function createInstance(Sequelize: Library, setup: ChildSetup): Instance {
  const { schema, modelSchema, quoteIdentifiers, multipleStatements, cls } = setup.connection;
  const define = { ...setup.connection.define, ...(modelSchema && { schema: modelSchema }) };
  const common = { dialect: setup.dialect, define, schema, quoteIdentifiers: quoteIdentifiers ?? true };
  const statements = multipleStatements ? { multipleStatements } : {};
  if (releaseOf(setup).hasDialectPackages) {
    const dialect = 'file' in setup.address ? 'sqlite3' : setup.dialect;
    return new Sequelize({ ...common, ...statements, dialect, ...(cls === false && { disableClsTransactions: true }) });
  }
  if (cls) Sequelize.useCLS(createNamespace());
  return new Sequelize({ ...common, dialectOptions: statements });
}

/** As much of cls-hooked as Sequelize uses. */
function createNamespace(): object {
  const storage = new AsyncLocalStorage<Options>();
  return {
    bind: AsyncLocalStorage.bind,
    get: (key: string) => storage.getStore()?.[key],
    set: (key: string, value: unknown) => Object.assign(storage.getStore() ?? {}, { [key]: value }),
    run(work: (context: Options) => void) {
      const context = { ...storage.getStore() };
      storage.run(context, work, context);
    },
  };
}
