import { DATABASE_NAME } from '../../support/database.js';
import { methodOf, namespace, nothing, unmodelled, type Methods } from '../builtins/define.js';
import { callValue } from '../calls.js';
import { toText } from '../coerce.js';
import { given, type Eval } from '../evaluation.js';
import type { Machine } from '../machine.js';
import type { DatabaseCall } from '../port.js';
import { doneAtOnce, resolved } from '../promises.js';
import { isCallable, Native, Obj, Unknown, type Implementation, type Value } from '../values.js';
import { sharedMember } from './library.js';
import { startTransaction, TRANSACTION_STEPS } from './transaction.js';

/** Hands a call to the replay. While a module loads, or a handler is on trial, nothing reaches the database. */
export function operate(machine: Machine, call: DatabaseCall): Eval {
  return (
    machine.database?.operate(call) ??
    given(resolved(machine, new Unknown('the result of a query', { origin: 'rows' })))
  );
}

function operation(method: string): Implementation {
  return ({ machine, self, args, site }) =>
    operate(machine, { method, args, site, elsewhere: machine.world.isOpenedByMigration(self) });
}

function computed(name: string): Native {
  return new Native(name, ({ machine, args }) => machine.world.compute(name, args));
}

function dialectOf({ options }: Machine): Value {
  return options.sequelize?.dialect ?? new Unknown('the dialect');
}

const CONNECTION_METHODS: Methods = {
  query: operation('query'),
  sync: operation('sync'),
  drop: operation('drop'),
  truncate: operation('truncate'),
  createSchema: operation('createSchema'),
  dropSchema: operation('dropSchema'),
  showAllSchemas: operation('showAllSchemas'),
  dropAllSchemas: operation('dropAllSchemas'),
  databaseVersion: operation('databaseVersion'),
  transaction(call) {
    const { machine, args, site } = call;
    const mayBeCallback = (arg: Value) => isCallable(arg) || arg instanceof Unknown;
    if (!machine.options.sequelize?.release.needsTransactionCallback || args.some(mayBeCallback)) {
      return startTransaction(call);
    }
    const remedy = 'Call sequelize.startUnmanagedTransaction(), or pass a callback.';
    return machine.runtimeError('Error', 'in Sequelize 7, sequelize.transaction requires a callback', site, remedy);
  },
  startUnmanagedTransaction: startTransaction,
  authenticate: doneAtOnce,
  close: doneAtOnce,
  addHook: nothing,
  getDialect: ({ machine }) => dialectOf(machine),
  getQueryInterface: ({ machine }) => machine.world.queryInterface,
  getDatabaseName: () => DATABASE_NAME,
  escape: ({ machine, args }) => machine.world.compute('escape', args),
  define: (call) => call.machine.world.models.define(call),
  model: ({ machine, args }) => machine.world.models.named(toText(machine, args[0])),
  /** Sequelize 5 and older. */
  import({ machine, self, args, site }) {
    const { modules, world } = machine;
    const factory = args[1] ?? modules.defaultOf(modules.require(args[0], site.source));
    return callValue(machine, factory, undefined, [self, world.library], site);
  },
};

/** A member of a Sequelize instance, or undefined for one that guardian does not model. */
export function connectionMember(machine: Machine, key: string): Value {
  const { world } = machine;
  switch (key) {
    case 'Sequelize':
    case 'constructor':
      return world.library;
    case 'queryInterface':
      return world.queryInterface;
    case 'models':
      return world.models.registry;
    case 'options': {
      const { schema, modelSchema } = machine.options.sequelize ?? {};
      const define = modelSchema && { define: namespace('sequelize.options.define', {}, { schema: modelSchema }) };
      return namespace('sequelize.options', {}, { dialect: dialectOf(machine), schema, ...define });
    }
    case 'dialect':
      return namespace('sequelize.dialect', {}, { name: dialectOf(machine), queryGenerator: queryGenerator(machine) });
    case 'config':
      return namespace('sequelize.config', {}, { database: DATABASE_NAME });
    default:
      return methodOf(CONNECTION_METHODS, key) ?? sharedMember(key);
  }
}

export function connectionValue(machine: Machine): Obj {
  const connection = new Obj();
  connection.kinds = ['Sequelize'];
  connection.lookup = (key) => {
    // Taken for the class or the query interface, it gives `undefined` as the real one does.
    const isMistaken = /^[A-Z]+$/.test(key) || (machine.options.sequelize?.methods.has(key) ?? false);
    return connectionMember(machine, key) ?? (isMistaken ? undefined : unmodelled(`sequelize.${key}`));
  };
  return connection;
}

function queryGenerator(machine: Machine): Obj {
  const data = Obj.of({
    dialect: dialectOf(machine),
    sequelize: machine.world.connection,
    options: unmodelled('queryGenerator.options'),
    _dialect: unmodelled('queryGenerator._dialect'),
  });
  return Object.assign(data, { lookup: computed });
}

/** A member of the query interface, or undefined for one that it does not have. */
export function queryInterfaceMember(machine: Machine, key: string): Value {
  if (key === 'sequelize') return machine.world.connection;
  if (key === 'constructor' || key === 'normalizeAttribute') return unmodelled(`queryInterface.${key}`);
  if (Object.hasOwn(TRANSACTION_STEPS, key)) return methodOf(TRANSACTION_STEPS, key);
  if (key === 'queryGenerator' || key === 'QueryGenerator') return queryGenerator(machine);
  if (/^(?:quote(?:Identifiers?|Table)|escape)$/.test(key)) return computed(key);
  const { sequelize } = machine.options;
  if (!sequelize) return unmodelled(`queryInterface.${key}`);
  return key !== 'query' && sequelize.methods.has(key) ? new Native(key, operation(key)) : undefined;
}

export function queryInterfaceValue(machine: Machine): Obj {
  const queryInterface = new Obj();
  queryInterface.kinds = ['QueryInterface'];
  queryInterface.lookup = (key) => queryInterfaceMember(machine, key);
  return queryInterface;
}
