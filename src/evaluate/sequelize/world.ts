import type { Machine } from '../machine.js';
import { readMember } from '../members.js';
import { fromPlain, toPlain } from '../plain.js';
import { ownValue } from '../properties.js';
import { Native, Obj, reachesDatabase, shared, type Site, Unknown, type Value } from '../values.js';
import { connectionMember, connectionValue, queryInterfaceMember, queryInterfaceValue } from './connection.js';
import { CustomTypes } from './custom-types.js';
import { DECORATOR_PACKAGES } from './decorators.js';
import { driverQuery } from './driver.js';
import { sequelizeClass } from './library.js';
import { Models } from './models.js';

const SQL_START =
  /^\s*(?:--|\/\*|(?:select|insert|update|delete|alter|create|drop|with|truncate|rename|set|show|do)\s)/i;
const BORROWED = /^sequelize\.connectionManager\..*\.(?:query|exec|execute|run|all|each|prepare)$/;
const SCHEMA_METHODS =
  /^(?:(?:add|remove|change|rename)(?:Column|Index|Constraint)|(?:create|drop|rename)Table|bulk(?:Insert|Update|Delete))$/;

/** Sequelize as scanned code sees it, and the record of what that code does with it. */
export class SequelizeWorld {
  /** Every `new Sequelize(…)`. All of them are taken to reach the one database. */
  readonly connections: { readonly args: readonly Value[]; readonly site: Site; readonly value: Obj }[] = [];
  readonly models: Models;
  readonly connection: Obj;
  readonly queryInterface: Obj;
  customTypes: CustomTypes;
  usesCls = false;
  private readonly decoratorPackages = new Map<string, Obj>();

  private sequelize: Native | undefined;

  constructor(private readonly machine: Machine) {
    this.models = new Models(machine);
    this.customTypes = new CustomTypes(machine);
    this.connection = connectionValue(machine);
    this.queryInterface = queryInterfaceValue(machine);
  }

  get library(): Native {
    return (this.sequelize ??= shared(() => sequelizeClass(this.machine)));
  }

  /** Undefined for a package that is not Sequelize's. */
  package(name: string): Value {
    const decorators = this.decoratorPackages.get(name) ?? shared(() => DECORATOR_PACKAGES.get(name)?.(this.machine));
    if (decorators) return this.decoratorPackages.set(name, decorators).get(name);
    if (/^(?:sequelize|@sequelize\/core)(?:\/types|\/lib\/sequelize)?$/.test(name)) return this.library;
    return name === 'sequelize/lib/data-types' ? readMember(this.machine, this.library, 'DataTypes') : undefined;
  }

  connect(args: readonly Value[], site: Site): Obj {
    const value = connectionValue(this.machine);
    const { thread } = this.machine;
    if (thread.database && thread.frames.length > 0) thread.ownConnections.add(value);
    this.connections.push({ args, site, value });
    return value;
  }

  useCls(): undefined {
    if (!this.usesCls) this.machine.journal.note('write', () => (this.usesCls = false));
    this.usesCls = true;
  }

  /** Asks the real Sequelize for a piece of SQL. */
  compute(name: string, args: readonly Value[]): Value {
    const { sequelize } = this.machine.options;
    // Where the dialect is not known yet, a name is taken as it is.
    if (!sequelize && name.startsWith('quoteIdentifier')) return args[0];
    const plain = args.map((arg) => toPlain(arg, this.machine.thread.budget));
    return sequelize ? fromPlain(sequelize.compute(name, plain)) : new Unknown(`the result of ${name}`);
  }

  sqlOfType(type: Value): string | Unknown {
    const sql = this.compute('toSql', [type]);
    return typeof sql === 'string' ? sql : new Unknown('the SQL of a data type');
  }

  /** Once the migration has opened a connection, one that is unknown may be that one. */
  isOpenedByMigration(connection: Value): boolean {
    const { ownConnections } = this.machine.thread;
    return connection instanceof Unknown
      ? ownConnections.size > 0
      : connection instanceof Obj && ownConnections.has(connection);
  }

  isTransaction(value: Value): boolean {
    return value instanceof Obj && (value.kinds?.includes('Transaction') ?? false);
  }

  /** The transaction that an options argument carries. */
  transactionIn(args: readonly Value[]): number | undefined {
    for (const options of args) {
      const value = options instanceof Obj ? ownValue(options, 'transaction') : undefined;
      const special = value instanceof Obj ? value.special?.(value) : undefined;
      if (special?.kind === 'transaction') return special.id;
    }
    return undefined;
  }

  /** `db.sequelize` is the connection even when `db` could not be read. */
  connectionBehind(target: Unknown, key: string): Value {
    if (target.traits.origin !== 'project') return undefined;
    return key === 'sequelize' ? this.connection : key === 'Sequelize' ? this.library : undefined;
  }

  /** Whether it is a method of a connection that the code has borrowed from Sequelize's pool. */
  sendsThroughDriver(callee: Unknown): boolean {
    return BORROWED.test(callee.traits.path ?? '');
  }

  /** The method meant by a call on something unknown that can only be a row, a connection or a query interface. */
  methodOfUnknown(callee: Unknown, self: Value, method: string, args: readonly Value[]): Value {
    if (self instanceof Unknown && self.traits.rowOf) return this.models.rowMethod(self.traits.rowOf, method);
    if (method === 'query' && args.length === 1 && !(args[0] instanceof Obj) && this.sendsThroughDriver(callee)) {
      return this.machine.options.sequelize?.database.sequelize.driverHasQuery ? driverQuery() : undefined;
    }
    if (self instanceof Obj || callee.traits.origin === 'package' || callee.traits.origin === 'rows') return undefined;
    if (SCHEMA_METHODS.test(method)) return queryInterfaceMember(this.machine, method);
    const [first] = args;
    const text = first instanceof Unknown ? first.traits.text : first;
    const isQuery = method === 'query' && typeof text === 'string' && SQL_START.test(text);
    return isQuery || /^(?:getQueryInterface|transaction|authenticate|close)$/.test(method)
      ? connectionMember(this.machine, method)
      : undefined;
  }

  /** What an undeclared name was meant to be, so that the replay can go on after reporting it. */
  meantByName(name: string): Value {
    if (name === 'queryInterface') return this.queryInterface;
    if (name === 'sequelize') return this.connection;
    return /^(?:Sequelize|DataTypes|Op|QueryTypes)$/.test(name)
      ? readMember(this.machine, this.library, name)
      : undefined;
  }

  adviceOnMissingName(name: string): string | undefined {
    if (name === 'queryInterface') return 'Take it as the first parameter:\nasync up(queryInterface, Sequelize) { … }';
    if (name === 'sequelize') return 'Take it from the query interface:\nconst { sequelize } = queryInterface;';
    return this.meantByName(name) ? `Import it:\nconst { ${name} } = require('sequelize');` : undefined;
  }

  /** @param written The callee as it is written, such as `queryInterface.addColum`. */
  adviceOnMissingMethod(self: Value, written: string): string | undefined {
    const method = written.slice(written.lastIndexOf('.') + 1);
    if (!reachesDatabase(self)) return undefined;
    if (connectionMember(this.machine, method)) {
      return `It is a method of the connection:\nqueryInterface.sequelize.${method}(…)`;
    }
    return this.machine.options.sequelize?.adviceOnMethod(method);
  }
}
