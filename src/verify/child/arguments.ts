// Builds what the project's runner passes to a migration, and notes the parts that cannot be built.
import path from 'node:path';
import { membersOf, NAMES_TENANT, type Passed } from '../../discover/calling.js';
import { idIn, TENANT } from '../../support/tenant.js';
import type { StepRequest, Unbuilt } from '../protocol.js';
import type { Instance, Library } from './library.js';
import { loadFunction } from './load.js';

const LOGGER = /^log(?:ger)?$/i;
const IN_LOGGER = /(?:^|\.)log(?:ger)?(?:\.|$)/i;
const QUERY_INTERFACE_METHOD = /^(?:add|remove|change|rename|create|drop|bulk|describe|show)[A-Z]/;
/** What the language and Node ask of any object. */
const PROBED = /^(?:then|toJSON|constructor|inspect)$/;

const silentLogger: object = new Proxy(() => silentLogger, {
  get: (_, key) => (key === 'then' ? undefined : silentLogger),
});

export class Arguments {
  constructor(
    private readonly Sequelize: Library,
    private readonly instance: Instance,
    private readonly request: StepRequest,
    private readonly note: (unbuilt: Unbuilt) => void,
  ) {}

  get queryInterface(): object {
    return (this.instance.queryInterface ?? this.instance.getQueryInterface()) as object;
  }

  private refuse(name: string): never {
    this.note({ kind: 'argument', name });
    throw new Error(`guardian verify cannot build ${name}`);
  }

  /** What a runner that could not be read most likely passes under a name. */
  private guess(key: string, name: string): unknown {
    if (/^(?:queryInterface|qi)$/.test(key)) return this.queryInterface;
    if (key === 'sequelize') return this.instance;
    if (key === 'Sequelize' || key === 'DataTypes') return this.build({ kind: key }, name);
    if (NAMES_TENANT.test(key) && this.request.tenant) return this.request.tenant;
    return LOGGER.test(key) ? silentLogger : this.refuse(name);
  }

  private open(known: object, name: string): object {
    return new Proxy(known, {
      get: (target, key) => {
        const member: unknown = Reflect.get(target, key);
        if (key in target || typeof key === 'symbol' || PROBED.test(key) || QUERY_INTERFACE_METHOD.test(key)) {
          // Sequelize 7 has private fields, which a proxy lacks.
          return typeof member === 'function' && /^[a-z]/.test(String(key)) && key !== 'constructor'
            ? member.bind(target)
            : member;
        }
        const other = (target === this.instance ? this.queryInterface : this.instance) as Record<string, unknown>;
        const method = other[key];
        return typeof method === 'function' && /^[a-z]/.test(key)
          ? method.bind(other)
          : this.guess(key, `${name}.${key}`);
      },
    });
  }

  /** Umzug's context, where it is only known how the migration uses it. */
  context(): object {
    const { signature, isContextKnown } = this.request;
    const likeliest = signature === 'umzug-sequelize' ? this.instance : this.queryInterface;
    return isContextKnown ? likeliest : this.open(likeliest, 'context');
  }

  /** Getters, so that only what the migration reads has to be there. */
  private define(object: object, passed: Passed, name: string, transaction?: unknown): object {
    for (const [key, member] of membersOf(passed)) {
      const keep = (value: unknown) => (Object.defineProperty(object, key, { value, writable: true }), value);
      const get = () => keep(this.build(member, name ? `${name}.${key}` : key, transaction));
      Object.defineProperty(object, key, { get, set: keep, enumerable: true, configurable: true });
    }
    return object;
  }

  build(passed: Passed, name: string, transaction?: unknown): unknown {
    const { file, tenant } = this.request;
    switch (passed.kind) {
      case 'queryInterface':
        return this.define(this.queryInterface, passed, name, transaction);
      case 'sequelize':
        return this.define(this.instance, passed, name, transaction);
      case 'tenant id':
        return idIn(tenant ?? '', passed.template) ?? this.refuse(name);
      case 'export':
        return Reflect.get(this.Sequelize, passed.name);
      case 'function':
        if (IN_LOGGER.test(name)) return silentLogger;
        return loadFunction(passed.place, passed.prefix, this.define({}, passed, name, transaction));
      case 'Sequelize':
        return this.Sequelize;
      case 'DataTypes':
        return this.Sequelize.DataTypes;
      case 'transaction':
        return transaction;
      case 'console':
        return console;
      case 'name':
        return path.basename(file);
      case 'path':
        return file;
      case 'literal':
        return passed.value === TENANT ? (tenant ?? this.refuse(name)) : passed.value;
      case 'variable':
        if (process.env[passed.name] === undefined) this.note({ kind: 'variable', name: passed.name });
        return process.env[passed.name];
      case 'list':
        return passed.items.map((item, at) => this.build(item, `${name}[${at}]`, transaction));
      case 'object': {
        const object = this.define({}, passed, name, transaction);
        return passed.isOpen ? this.open(object, name) : object;
      }
      case 'unknown':
        return name === 'context' ? this.context() : this.guess(name.slice(name.lastIndexOf('.') + 1), name);
    }
  }

  /** `declared` is how many the function names. One that it does not name is not missed. */
  all(args: readonly Passed[], declared: number, transaction?: unknown): unknown[] {
    return args.map((arg, at) => {
      if (arg.kind === 'unknown' && at === 0) return this.context();
      if (arg.kind === 'unknown' && at >= declared) return undefined;
      return this.build(arg, at === 0 && arg.kind === 'object' ? '' : `argument ${at + 1}`, transaction);
    });
  }
}
