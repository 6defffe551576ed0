import { startOf } from '../../parse/nodes.js';
import type { ParsedFile } from '../../parse/source.js';
import { unmodelled } from '../builtins/define.js';
import type { Machine } from '../machine.js';
import { readMember } from '../members.js';
import { ASSOCIATION_KINDS } from '../port.js';
import {
  ClassValue,
  Closure,
  isCallable,
  Native,
  Obj,
  reachesDatabase,
  Unknown,
  type Call,
  type Site,
  type Value,
} from '../values.js';
import { operate } from './connection.js';
import { DecoratedClasses } from './decorated-classes.js';
import { describedMember, inSchema } from './model-members.js';

export interface AssociationCall {
  readonly kind: (typeof ASSOCIATION_KINDS)[number];
  readonly source: Value;
  readonly target: Value;
  readonly options: Value;
  readonly site: Site;
}

/** Any other call that changes what a model is. */
export interface ModelEdit {
  readonly kind: 'removeAttribute' | 'addScope' | 'addHook';
  readonly source: Obj;
  readonly args: readonly Value[];
  readonly site: Site;
}

/** What the code passed to `define` or `init`, or what a class's decorators add up to. */
export interface ModelDefinition {
  readonly value: Obj;
  readonly name: Value;
  readonly attributes: Value;
  readonly options: Value;
  readonly connection: Value;
  /** The call, or the class, in the model's own file. */
  readonly site: Site;
}

const DATABASE_METHODS = new Set(
  (
    'findAll findOne findByPk findById find findAndCountAll findOrCreate findCreateFind count max min sum aggregate create ' +
    'bulkCreate update upsert destroy restore truncate increment decrement sync drop'
  ).split(' '),
);
const ROW_METHODS = new Set(['save', 'update', 'destroy', 'restore', 'reload', 'increment', 'decrement']);
const HOOK = /^(?:before|after)[A-Z]/;
/** What loaders test for before they call it. */
const CONVENTIONAL = /^(?:then|default|associate|association|scopes|init\w+|load\w*|setup\w*)$/;

const unseenModel = () => new Unknown('a model that guardian has not seen defined', { origin: 'project' });

/** The models that the code defines, and Sequelize's `Model` class. */
export class Models {
  readonly definitions = new Map<Obj, ModelDefinition>();
  /** In the order in which the code made them. */
  readonly changes: (AssociationCall | ModelEdit)[] = [];
  /** Where each call starts that was under way when a model was defined or changed, and each class with `@Table`. */
  readonly reached = new Map<ParsedFile, Set<number>>();
  /** `sequelize.models`. */
  readonly registry = new Obj();
  /** The connection is the application's, so it may hold models whose definitions were not run here. */
  mayHaveOthers = false;
  readonly base = new Native('Model', () => unmodelled('a model instance'));
  readonly decorated: DecoratedClasses;

  constructor(private readonly machine: Machine) {
    this.decorated = new DecoratedClasses(machine);
    this.registry.lookup = (name) => (this.mayHaveOthers && name !== 'then' ? unseenModel() : undefined);
    this.base.lookup = (key, model) => this.staticMember(model, key);
    this.base.special = (model) => ({ kind: 'model', name: this.nameOf(model) });
    this.base.props.set('prototype', new Obj());
  }

  define({ self, args: [name, attributes, options], site }: Call): Value {
    // Job queues and test factories have a `define` too, and theirs takes code.
    const isCode = (argument: Value) => argument instanceof Closure || argument instanceof ClassValue;
    if (isCode(attributes) || isCode(options)) return unmodelled('define');
    const value = new Native(typeof name === 'string' ? name : '', this.base.run);
    value.proto = this.base;
    value.props.set('prototype', new Obj());
    return this.register({ value, name, attributes, options, connection: self, site });
  }

  definitionOf(model: Obj): ModelDefinition | undefined {
    return this.definitions.get(model) ?? this.decorated.definitionOf(model);
  }

  named(name: string | Unknown): Value {
    const model = typeof name === 'string' ? readMember(this.machine, this.registry, name) : undefined;
    return model ?? unseenModel();
  }

  /** A method of a row that reaches the database. */
  rowMethod(model: Obj, method: string): Native | undefined {
    return ROW_METHODS.has(method) ? this.databaseMethod(model, method) : undefined;
  }

  record(change: AssociationCall | ModelEdit): void {
    this.machine.journal.note('write', () => this.changes.pop());
    this.changes.push(change);
    this.reach(change.site);
  }

  reach(site: Site): Site[] {
    const sites = this.machine.sitesTo(site);
    for (const { source, node } of sites) {
      this.reached.set(source, (this.reached.get(source) ?? new Set<number>()).add(startOf(node)));
    }
    return sites;
  }

  /** A helper or a base class may make the call, so the model's own file is the one where its attributes are written. */
  private register(definition: ModelDefinition): Obj {
    const { value, name, attributes } = definition;
    const spans = attributes instanceof Obj ? [...(attributes.spans?.values() ?? [])] : [];
    const share = ({ source }: Site) => spans.filter(({ lines }) => lines === source.lines).length;
    const site = this.reach(definition.site).reduce((best, next) => (share(next) >= share(best) ? next : best));
    const { journal } = this.machine;
    const old = this.definitions.get(value);
    journal.note('write', () => (old ? this.definitions.set(value, old) : this.definitions.delete(value)));
    journal.touch(this.registry);
    journal.touch(value);
    this.definitions.set(value, { ...definition, site });
    if (typeof name === 'string') this.registry.props.set(name, value);
    value.props.set('name', name);
    return value;
  }

  private nameOf(model: Obj): string {
    const name = this.definitionOf(model)?.name;
    return typeof name === 'string' ? name : isCallable(model) ? model.name : '';
  }

  private databaseMethod(model: Obj, method: string): Native {
    return new Native(method, ({ machine, args, site }) => {
      const table = machine.database && machine.options.describeModel?.(machine, model)?.table;
      const target = { value: model, name: this.nameOf(model), table, site: this.definitionOf(model)?.site };
      return operate(machine, { method, args, site, model: target });
    });
  }

  private editor(source: Obj, kind: ModelEdit['kind'], ...first: Value[]): Native {
    return new Native(kind, ({ args, site }) => {
      this.record({ kind, source, args: [...first, ...args], site });
      return source;
    });
  }

  private staticMember(model: Obj, key: string): Value {
    if (DATABASE_METHODS.has(key)) return this.databaseMethod(model, key);
    if (HOOK.test(key)) return this.editor(model, 'addHook', key);
    if (CONVENTIONAL.test(key)) return undefined;
    const kind = ASSOCIATION_KINDS.find((name) => name === key);
    if (kind) {
      return new Native(key, ({ self, args: [target, options], site }) => {
        this.record({ kind, source: self ?? model, target, options, site });
        return unmodelled('an association');
      });
    }
    switch (key) {
      case 'init':
        return new Native(key, ({ self, args: [attributes, options], site }) => {
          if (!(self instanceof Obj)) return self;
          const stated = readMember(this.machine, options, 'modelName');
          // Options with unknown keys may name the model, but hardly ever do.
          const isStated = stated !== undefined && !(options instanceof Obj && !options.props.has('modelName'));
          const name = isStated ? stated : this.nameOf(self);
          const connection = readMember(this.machine, options, 'sequelize');
          return this.register({ value: self, name, attributes, options, connection, site });
        });
      case 'removeAttribute':
      case 'addScope':
      case 'addHook':
        return this.editor(model, key);
      case 'scope':
      case 'unscoped':
      case 'withScope':
      case 'withoutScope':
        return new Native(key, () => model);
      case 'schema':
      case 'withSchema':
        return new Native(key, ({ machine, args: [schema] }) => inSchema(machine, model, schema));
      case 'sequelize': {
        const { world } = this.machine;
        const own = this.definitions.get(model)?.connection;
        return reachesDatabase(own) ? own : world.connection;
      }
      case 'queryInterface':
        return this.machine.world.queryInterface;
      default:
        return describedMember(this.machine, model, key) ?? unmodelled(`${this.nameOf(model)}.${key}`);
    }
  }
}
