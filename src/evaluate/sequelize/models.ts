import { unmodelled } from '../builtins/define.js';
import type { Machine } from '../machine.js';
import { readMember } from '../members.js';
import { isCallable, Native, Obj, Unknown, type Call, type Site, type Value } from '../values.js';
import { operate } from './connection.js';

export interface AssociationCall {
  readonly kind: 'belongsTo' | 'hasOne' | 'hasMany' | 'belongsToMany';
  readonly source: ModelDefinition;
  readonly target: Value;
  readonly options: Value;
  readonly site: Site;
}

/** What the code passed to `define` or `init`. */
export interface ModelDefinition {
  readonly value: Obj;
  readonly name: Value;
  readonly attributes: Value;
  readonly options: Value;
  readonly site: Site;
}

const DATABASE_METHODS = new Set(
  (
    'findAll findOne findByPk findById find findAndCountAll findOrCreate findCreateFind count max min sum aggregate create ' +
    'bulkCreate update upsert destroy restore truncate increment decrement sync drop'
  ).split(' '),
);
const ROW_METHODS = new Set(['save', 'update', 'destroy', 'restore', 'reload', 'increment', 'decrement']);
const ASSOCIATIONS = new Set(['belongsTo', 'hasOne', 'hasMany', 'belongsToMany']);

/** The models that the code defines, and Sequelize's `Model` class. */
export class Models {
  readonly definitions = new Map<Obj, ModelDefinition>();
  readonly associations: AssociationCall[] = [];
  /** `sequelize.models`. */
  readonly registry = new Obj();
  readonly base = new Native('Model', () => unmodelled('a model instance'));

  constructor(private readonly machine: Machine) {
    this.base.lookup = (key, model) => this.staticMember(model, key);
    this.base.special = (model) => ({ kind: 'model', name: this.nameOf(model) });
    this.base.props.set('prototype', new Obj());
  }

  define({ args: [name, attributes, options], site }: Call): Obj {
    const value = new Native(typeof name === 'string' ? name : '', this.base.run);
    value.proto = this.base;
    value.props.set('prototype', new Obj());
    return this.register({ value, name, attributes, options, site });
  }

  named(name: string | Unknown): Value {
    const model = typeof name === 'string' ? readMember(this.machine, this.registry, name) : undefined;
    return model ?? new Unknown('a model that guardian has not seen defined', { origin: 'project' });
  }

  /** A method of a row that reaches the database. */
  rowMethod(model: Obj, method: string): Native | undefined {
    return ROW_METHODS.has(method) ? this.databaseMethod(model, method, true) : undefined;
  }

  private register(definition: ModelDefinition): Obj {
    this.definitions.set(definition.value, definition);
    if (typeof definition.name === 'string') this.registry.props.set(definition.name, definition.value);
    return definition.value;
  }

  private nameOf(model: Obj): string {
    const name = this.definitions.get(model)?.name;
    return typeof name === 'string' ? name : isCallable(model) ? model.name : '';
  }

  private tableOf(model: Obj): Value {
    const table = readMember(this.machine, this.definitions.get(model)?.options, 'tableName');
    return table ?? new Unknown(`the table of the model ${this.nameOf(model)}`);
  }

  private databaseMethod(model: Obj, method: string, onRow = false): Native {
    const table = this.tableOf(model);
    const site = this.definitions.get(model)?.site;
    const target = {
      value: model,
      name: this.nameOf(model),
      table: typeof table === 'string' ? table : undefined,
      site,
      onRow,
    };
    return new Native(method, (call) =>
      operate(this.machine, { method, args: call.args, site: call.site, model: target }),
    );
  }

  private staticMember(model: Obj, key: string): Value {
    if (DATABASE_METHODS.has(key)) return this.databaseMethod(model, key);
    if (ASSOCIATIONS.has(key)) {
      return new Native(key, ({ args: [target, options], site }) => {
        const source = this.definitions.get(model);
        if (source) this.associations.push({ kind: key as AssociationCall['kind'], source, target, options, site });
        return unmodelled('an association');
      });
    }
    switch (key) {
      case 'init':
        return new Native(key, ({ self, args: [attributes, options], site }) => {
          if (!(self instanceof Obj)) return self;
          const name = readMember(this.machine, options, 'modelName') ?? this.nameOf(self);
          return this.register({ value: self, name, attributes, options, site });
        });
      case 'scope':
      case 'unscoped':
      case 'schema':
        return new Native(key, () => model);
      case 'tableName':
        return this.tableOf(model);
      case 'getTableName':
        return new Native(key, () => this.tableOf(model));
      case 'sequelize':
        return this.machine.world.connection;
      case 'queryInterface':
        return this.machine.world.queryInterface;
      case 'associate':
      case 'then':
        return undefined;
      default:
        return unmodelled(`${this.nameOf(model)}.${key}`);
    }
  }
}
