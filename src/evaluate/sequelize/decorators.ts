// The decorators of sequelize-typescript and of Sequelize 7.
import { methodOf, type Methods, unmodelled } from '../builtins/define.js';
import { callValue } from '../calls.js';
import type { Machine } from '../machine.js';
import { readMember } from '../members.js';
import { ASSOCIATION_KINDS } from '../port.js';
import { ownValue } from '../properties.js';
import { siteOf, spanOfSite } from '../sites.js';
import { Arr, type Call, ClassValue, isCallable, Native, Obj, type Site, type Value } from '../values.js';
import { type Annotations, type DecoratorFault, memberSite, mergeOptions, typeFault } from './decorated-classes.js';
import type { AssociationCall } from './models.js';

/** What a decorator is applied to. */
interface Target {
  readonly annotations: Annotations;
  /** Empty for the class itself. */
  readonly member: string;
  readonly site: Site;
  readonly owner: ClassValue;
  readonly isStatic: boolean;
  /** Its `@Column` has been applied, or is inherited. */
  readonly isColumn: boolean;
}

/** `settings` are the arguments of `@Name(…)`, and empty for a bare `@Name`. */
type Decorate = (target: Target, settings: readonly Value[]) => void;

/** The class behind a decorator's first argument, which is the class or its prototype. */
export function decoratedClass(first: Value): ClassValue | undefined {
  const owner = first instanceof Obj && !isCallable(first) ? ownValue(first, 'constructor') : first;
  return owner instanceof ClassValue ? owner : undefined;
}

function applyTo(machine: Machine, [first, key]: readonly Value[], decorate: Decorate, settings: readonly Value[]) {
  const owner = decoratedClass(first);
  if (!owner) return undefined;
  const member = typeof key === 'string' ? key : '';
  const { decorated } = machine.world.models;
  const annotations = decorated.annotationsOf(owner);
  if (!member) machine.world.models.reach(siteOf(owner));
  const site = memberSite(owner, member);
  decorate(
    { annotations, member, site, owner, isStatic: first === owner, isColumn: decorated.hasColumn(owner, member) },
    settings,
  );
  return undefined;
}

function decorator(decorate: Decorate, name = 'decorator'): Native {
  return new Native(name, ({ machine, args }) =>
    decoratedClass(args[0])
      ? applyTo(machine, args, decorate, [])
      : new Native(name, (call) => applyTo(machine, call.args, decorate, args)),
  );
}

function setAttribute({ annotations: { attributes }, member }: Target, options: Value): void {
  attributes.set(member, mergeOptions(attributes.get(member) ?? new Obj(), options));
}

function setOptions({ annotations, site }: Target, options: Readonly<Record<string, Value>>): void {
  const stated = Obj.of(options);
  stated.spans = new Map(Object.keys(options).map((key) => [key, spanOfSite(site)]));
  mergeOptions(annotations.options, stated);
}

const column: Decorate = (target, [definition]) => {
  const isType = typeof definition === 'string' || isCallable(definition);
  target.annotations.columns.add(target.member);
  setAttribute(target, isType ? Obj.of({ type: definition }) : definition);
};

function table(role: Annotations['role']): Decorate {
  return ({ annotations }, [options]) => {
    annotations.role = role;
    mergeOptions(annotations.options, options);
  };
}

function option(key: string, bare: Value = true): Decorate {
  return (target, settings) => setAttribute(target, Obj.of({ [key]: settings.length > 0 ? settings[0] : bare }));
}

function validator(key: string): Decorate {
  return (target, settings) => setAttribute(target, Obj.of({ validate: Obj.of({ [key]: settings[0] ?? true }) }));
}

/** Decorators with the same `group`, or else the same name, make one index. */
function index(shared?: Value, group?: Obj): Decorate {
  return ({ annotations: { indexes }, member, site }, [own]) => {
    const stated = group ? shared : own;
    const options = typeof stated === 'string' ? Obj.of({ name: stated }) : mergeOptions(new Obj(), stated);
    const key = group ?? ownValue(options, 'name') ?? options;
    const entry = indexes.get(key) ?? { options, fields: new Arr(), span: spanOfSite(site) };
    entry.fields.items.push(Obj.of({ name: member }));
    indexes.set(key, entry);
  };
}

function association(kind: AssociationCall['kind']): Decorate {
  return ({ annotations, member, site }, [target, second, foreignKey, otherKey]) => {
    const isOptions = second instanceof Obj && !isCallable(second);
    const short = kind === 'belongsToMany' ? { through: second, foreignKey, otherKey } : { foreignKey: second };
    const options = mergeOptions(Obj.of({ as: member }), isOptions ? second : Obj.of(short));
    annotations.associations.push({ kind, target, options, site });
  };
}

const capitalised = (name: string) => name.charAt(0).toUpperCase() + name.slice(1);

const SHARED: Readonly<Record<string, Decorate>> = {
  PrimaryKey: option('primaryKey'),
  AutoIncrement: option('autoIncrement'),
  AllowNull: option('allowNull'),
  Unique: option('unique'),
  Default: option('defaultValue'),
  Comment: option('comment'),
  Index: index(),
  CreatedAt: (target) => setOptions(target, { createdAt: target.member, timestamps: true }),
  UpdatedAt: (target) => setOptions(target, { updatedAt: target.member, timestamps: true }),
  DeletedAt: (target) => setOptions(target, { deletedAt: target.member, timestamps: true, paranoid: true }),
  BeforeValidate: (target) => setOptions(target, { hooks: Obj.of({ beforeValidate: true }) }),
  ...Object.fromEntries(ASSOCIATION_KINDS.map((kind) => [capitalised(kind), association(kind)])),
};

const modelValidator: Decorate = (target) => setOptions(target, { validate: Obj.of({ [target.member]: true }) });

const SEQUELIZE_TYPESCRIPT: Readonly<Record<string, Decorate>> = {
  ...SHARED,
  Column: column,
  ForeignKey: ({ annotations, member }, [target]) => annotations.foreignKeys.push({ attribute: member, target }),
  DefaultScope: (target, [defaultScope]) => setOptions(target, { defaultScope }),
  Scopes: (target, [scopes]) => setOptions(target, { scopes }),
  Validate: option('validate'),
  Validator: modelValidator,
};

const SEQUELIZE_7: Readonly<Record<string, Decorate>> = {
  ...SHARED,
  Attribute(target, settings) {
    target.annotations.standsAlone = true;
    column(target, settings);
  },
  NotNull: (target, [required]) => setAttribute(target, Obj.of({ allowNull: required === false })),
  ColumnName: option('field'),
  Version: (target) => setOptions(target, { version: target.member }),
  ValidateAttribute: option('validate'),
  ModelValidator: modelValidator,
};

const VALIDATOR = /^(?:Is|Not)(?:[A-Z]|$)|^(?:Min|Max|Len|Length|Contains|Equals)$/;
const HOOK = /^(?:Before|After)[A-Z]|^ValidationFailed$/;

const NEEDS_COLUMN = /^(?:PrimaryKey|AutoIncrement|AllowNull|Unique|Default|Comment|Validate)$/;

/** What sequelize-typescript throws at when this decorator is applied. */
function faultOf(
  machine: Machine,
  name: string,
  target: Target,
  [first]: readonly Value[],
): Pick<DecoratorFault, 'cause' | 'detail'> | undefined {
  const { owner, member, isStatic, isColumn } = target;
  if (name === 'Column') {
    const isOptions = first instanceof Obj && !isCallable(first) && !first.open && !first.lookup;
    return first === undefined || (isOptions && !ownValue(first, 'type'))
      ? typeFault(machine, owner, member)
      : undefined;
  }
  if (NEEDS_COLUMN.test(name) || VALIDATOR.test(name)) return isColumn ? undefined : { cause: 'order', detail: name };
  if (!HOOK.test(name) || !member) return undefined;
  return !isStatic
    ? { cause: 'instance hook', detail: name }
    : capitalised(member) === name
      ? { cause: 'reserved hook' }
      : undefined;
}

function annotator(decorate: Decorate, hasMember: boolean) {
  return ({ machine, args }: Call) =>
    applyTo(machine, hasMember ? args : [args[0]], decorate, args.slice(hasMember ? 2 : 1));
}

/** What a project's own decorators are built from. */
const HELPERS: Methods = {
  addAttribute: annotator(column, true),
  addAttributeOptions: annotator((target, [options]) => setAttribute(target, options), true),
  addOptions: annotator(({ annotations }, [options]) => mergeOptions(annotations.options, options), false),
  getAttributes({ machine, args }) {
    const owner = decoratedClass(args[0]);
    return owner ? machine.world.models.decorated.attributesOf(owner) : unmodelled('getAttributes()');
  },
  // Sequelize 7 takes the decorator's name first.
  createIndexDecorator: ({ args }) =>
    decorator(
      index(
        args.find((arg) => arg instanceof Obj),
        new Obj(),
      ),
    ),
};

function packageOf(machine: Machine, decorators: Readonly<Record<string, Decorate>>): Obj {
  const exports = new Obj();
  const checked = (decorate: Decorate, name: string) =>
    decorator((target, settings) => {
      const fault = decorators === SEQUELIZE_TYPESCRIPT && faultOf(machine, name, target, settings);
      if (fault) target.annotations.faults.push({ ...fault, member: target.member, site: target.site });
      decorate(target, settings);
    }, name);
  exports.lookup = (name) => {
    if (Object.hasOwn(decorators, name)) return checked(decorators[name]!, name);
    if (VALIDATOR.test(name)) return checked(validator(name.charAt(0).toLowerCase() + name.slice(1)), name);
    if (HOOK.test(name)) return checked(() => undefined, name);
    return methodOf(HELPERS, name) ?? readMember(machine, machine.world.library, name);
  };
  const tableDecorator = decorator(table('table'), 'Table');
  tableDecorator.props.set('Abstract', decorator(table('abstract')));
  exports.props.set('Table', tableDecorator);
  return exports;
}

/** NestJS's way to make one decorator of several. */
function applyDecorators({ args: decorators }: Call): Native {
  return new Native('decorator', function* ({ machine, args, site }) {
    for (const each of decorators) yield* callValue(machine, each, undefined, args, site);
    return undefined;
  });
}

export const DECORATOR_PACKAGES = new Map<string, (machine: Machine) => Obj>([
  ['sequelize-typescript', (machine) => packageOf(machine, SEQUELIZE_TYPESCRIPT)],
  ['@sequelize/core/decorators-legacy', (machine) => packageOf(machine, SEQUELIZE_7)],
  ['@sequelize/validator.js', (machine) => packageOf(machine, {})],
  [
    '@nestjs/common',
    () => {
      const exports = Obj.of({ applyDecorators: new Native('applyDecorators', applyDecorators) });
      return Object.assign(exports, { lookup: (name: string) => unmodelled(`@nestjs/common.${name}`) });
    },
  ],
]);
