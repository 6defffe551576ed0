import { nameOf, type Node, textOf } from '../../parse/nodes.js';
import { groupBy } from '../../support/group.js';
import { memo } from '../../support/memo.js';
import type { Span } from '../../support/place.js';
import { valueOrResult } from '../calls.js';
import type { Machine } from '../machine.js';
import { readMember } from '../members.js';
import { ownValue } from '../properties.js';
import { spanOfSite } from '../sites.js';
import { Accessor, Arr, ClassValue, Obj, type Site, Unknown, type Value } from '../values.js';
import { type DesignType, designTypeOf } from './design-types.js';
import { dataType } from './library.js';
import type { AssociationCall, ModelDefinition } from './models.js';

/** What sequelize-typescript throws at. For a nullable, imported or implied type that depends on the compiler. */
export interface DecoratorFault {
  readonly cause:
    | 'type'
    | 'nullable type'
    | 'imported type'
    | 'implied type'
    | 'order'
    | 'no key'
    | 'instance hook'
    | 'reserved hook';
  readonly member: string;
  /** The property's type, the decorator, or the other model. */
  readonly detail?: string;
  readonly site: Site;
}

/** What the decorators of one class have said, without what it inherits. */
export class Annotations {
  readonly attributes = new Map<string, Obj>();
  /** The attributes that have `@Column` or `@Attribute`, which starts their definition afresh. */
  readonly columns = new Set<string>();
  readonly options = new Obj();
  readonly foreignKeys: { readonly attribute: string; readonly target: Value }[] = [];
  readonly associations: Omit<AssociationCall, 'source'>[] = [];
  /** Keyed by name, or by whatever else makes several decorators one index. */
  readonly indexes = new Map<Value, { readonly options: Obj; readonly fields: Arr; readonly span: Span }>();
  readonly faults: DecoratorFault[] = [];
  /** `abstract`: it only passes its options on. */
  role?: 'table' | 'abstract';
  /** Sequelize 7 needs no `@Table`. */
  standsAlone = false;
  /** A decorator that could not be read, and may have added attributes. */
  unread?: Unknown;
}

const membersByName = memo(({ node }: ClassValue) =>
  groupBy(node.body.body, (member) => ('key' in member ? nameOf(member.key) : undefined)),
);

function memberNamed(owner: ClassValue, name: string) {
  return membersByName(owner).get(name)?.[0];
}

/** The name of a member, or of the class when it has no such member. */
export function memberSite(owner: ClassValue, name?: string): Site {
  const member = name === undefined ? undefined : memberNamed(owner, name);
  return { source: owner.scope.source, node: member && 'key' in member ? member.key : (owner.node.id ?? owner.node) };
}

function declaredType(member: Node | undefined): Node | undefined {
  if (member?.type === 'MethodDefinition') return member.value.returnType?.typeAnnotation;
  return member?.type === 'PropertyDefinition' ? member.typeAnnotation?.typeAnnotation : undefined;
}

function designTypeIn(machine: Machine, owner: ClassValue, type: Node | undefined): DesignType {
  return type ? designTypeOf(machine, owner.scope.source, type) : {};
}

/** The type that sequelize-typescript takes from a property's TypeScript type. */
function impliedType(machine: Machine, owner: ClassValue, name: string): Value {
  const { key } = designTypeIn(machine, owner, declaredType(memberNamed(owner, name)));
  return key === undefined || key === 'other' ? undefined : dataType(key);
}

/** For a `@Column` that states no type. */
export function typeFault(
  machine: Machine,
  owner: ClassValue,
  member: string,
): Pick<DecoratorFault, 'cause' | 'detail'> {
  const node = memberNamed(owner, member);
  const type = declaredType(node);
  const { key, isNullable, isImported } = designTypeIn(machine, owner, type);
  const isOther = type ? key === 'other' : node?.type === 'PropertyDefinition';
  return {
    cause: isOther ? 'type' : isNullable ? 'nullable type' : isImported ? 'imported type' : 'implied type',
    detail: type && textOf(owner.scope.source, type),
  };
}

/** Lays `from` over `target`. Validators add up. */
export function mergeOptions(target: Obj, from: Value): Obj {
  if (from instanceof Unknown) target.open = from;
  if (!(from instanceof Obj)) return target;
  target.open ??= from.open;
  for (const [key, value] of from.props) {
    const known = key === 'validate' ? ownValue(target, key) : undefined;
    target.props.set(key, known ? mergeOptions(mergeOptions(new Obj(), known), ownValue(from, key)) : value);
    const span = from.spans?.get(key);
    if (span) (target.spans ??= new Map()).set(key, span);
  }
  return target;
}

/** A class and its ancestors, the oldest first. */
function lineage(owner: ClassValue): ClassValue[] {
  const classes = [owner];
  while (classes[0]!.parent instanceof ClassValue) classes.unshift(classes[0]!.parent);
  return classes;
}

/** Classes whose decorators make them models, as `addModels` would read them. */
export class DecoratedClasses {
  private readonly classes = new Map<ClassValue, Annotations>();
  private readonly definitions = new Map<ClassValue, ModelDefinition>();

  private readonly missingKeys = new Map<Value, DecoratorFault[]>();

  constructor(private readonly machine: Machine) {}

  /** For writing: whatever was worked out from them is forgotten. */
  annotationsOf(owner: ClassValue): Annotations {
    this.definitions.delete(owner);
    const annotations = this.classes.get(owner) ?? new Annotations();
    this.classes.set(owner, annotations);
    return annotations;
  }

  /** A base class is no model, unless it names a table of its own. */
  models(): ClassValue[] {
    const parents = new Set([...this.classes.keys()].flatMap((owner) => lineage(owner).slice(0, -1)));
    return [...this.classes].flatMap(([owner, { role, standsAlone, options }]) => {
      const isBase =
        role === 'abstract' || owner.node.abstract || (parents.has(owner) && !options.props.has('tableName'));
      return (role === 'table' || standsAlone) && !isBase ? [owner] : [];
    });
  }

  attributesOf(owner: ClassValue): Obj {
    const attributes = new Obj();
    const spans = (attributes.spans = new Map());
    for (const ancestor of lineage(owner)) {
      const own = this.classes.get(ancestor);
      for (const [name, options] of own?.attributes ?? []) {
        const isFresh = own?.columns.has(name);
        const inherited = isFresh ? undefined : ownValue(attributes, name);
        if (!isFresh && !inherited) continue;
        const attribute = mergeOptions(mergeOptions(new Obj(), inherited), options);
        if (ownValue(attribute, 'type') === undefined) {
          attribute.props.set('type', impliedType(this.machine, ancestor, name));
        }
        const accessor = ancestor.prototype.props.get(name);
        if (accessor instanceof Accessor) attribute.props.set('get', accessor.get).set('set', accessor.set);
        attributes.props.set(name, attribute);
        spans.set(name, spanOfSite(memberSite(ancestor, name)));
      }
    }
    return attributes;
  }

  definitionOf(model: Obj): ModelDefinition | undefined {
    if (!(model instanceof ClassValue) || !this.classes.has(model)) return undefined;
    const definition = this.definitions.get(model) ?? this.define(model);
    this.definitions.set(model, definition);
    return definition;
  }

  associationsOf(source: ClassValue): AssociationCall[] {
    const faults: DecoratorFault[] = [];
    this.missingKeys.set(source, faults);
    return this.inherited(source)
      .flatMap(({ associations }) => associations)
      .map(({ kind, target: getter, options: written, site }) => {
        const target = this.resolve(getter);
        const options = mergeOptions(new Obj(), written);
        const nameKey = (option: string, holder: Value, other: Value) => {
          if (this.nameKey(options, option, holder, other) !== 'missing') return;
          faults.push({
            cause: 'no key',
            member: String(ownValue(options, 'as')),
            detail: (other as ClassValue).name,
            site,
          });
        };
        if (kind !== 'belongsToMany') {
          const [holder, other] = kind === 'belongsTo' ? [source, target] : [target, source];
          nameKey('foreignKey', holder, other);
        } else {
          const through = this.resolveThrough(options);
          nameKey('foreignKey', through, source);
          nameKey('otherKey', through, target);
        }
        return { kind, source, target, options, site };
      });
  }

  faultsOf(model: Value): DecoratorFault[] {
    const faults = (model instanceof ClassValue ? lineage(model) : []).flatMap((owner) => {
      const { faults: own = [], columns, unread } = this.classes.get(owner) ?? {};
      // Without a `@Column`, some other decorator may have made the column.
      const isAlone = (member: string) => {
        const node = memberNamed(owner, member);
        return (
          node && 'decorators' in node && node.decorators.length === own.filter((one) => one.member === member).length
        );
      };
      return own.filter(
        ({ cause, member }) => cause !== 'order' || (!unread && (columns?.has(member) || isAlone(member))),
      );
    });
    return [...faults, ...(this.missingKeys.get(model) ?? [])];
  }

  hasColumn(owner: ClassValue, member: string): boolean {
    return this.inherited(owner).some(({ columns }) => columns.has(member));
  }

  /** Decorators take `() => Model`, so that files may import each other. */
  private resolve(getter: Value): Value {
    return valueOrResult(this.machine, getter);
  }

  private inherited(owner: ClassValue): Annotations[] {
    return lineage(owner).flatMap((ancestor) => this.classes.get(ancestor) ?? []);
  }

  private define(model: ClassValue): ModelDefinition {
    const attributes = this.attributesOf(model);
    const indexes = new Arr();
    const options = Obj.of({ indexes });
    for (const annotations of this.inherited(model)) {
      mergeOptions(options, annotations.options);
      attributes.open ??= annotations.unread;
      for (const { options: index, fields, span } of annotations.indexes.values()) {
        (indexes.spans ??= new Map()).set(String(indexes.items.length), span);
        // The classes that inherit it share this very object.
        indexes.items.push(mergeOptions(index, Obj.of({ fields })));
      }
    }
    const { parent } = lineage(model)[0]!;
    if (parent instanceof Unknown) attributes.open = options.open = parent;
    const name = ownValue(this.classes.get(model)!.options, 'modelName') ?? model.name;
    return { value: model, name, attributes, options, connection: undefined, site: memberSite(model) };
  }

  private resolveThrough(options: Obj): Value {
    const written = ownValue(options, 'through');
    const isWrapped = written instanceof Obj && written.props.has('model');
    const model = this.resolve(isWrapped ? ownValue(written, 'model') : written);
    options.props.set('through', isWrapped ? mergeOptions(mergeOptions(new Obj(), written), Obj.of({ model })) : model);
    return model;
  }

  /** A key that the association does not name is the attribute of `holder` whose `@ForeignKey` points at `other`. */
  private nameKey(options: Obj, option: string, holder: Value, other: Value): 'missing' | undefined {
    const written = ownValue(options, option);
    const isNamed = written instanceof Obj ? readMember(this.machine, written, 'name') : written;
    if (isNamed || !(holder instanceof ClassValue) || !(other instanceof ClassValue)) return undefined;
    const keys = this.inherited(holder).flatMap(({ foreignKeys }) => foreignKeys);
    const targets: Value[] = lineage(other);
    const name = keys.find(({ target }) => targets.includes(this.resolve(target)))?.attribute;
    // sequelize-typescript has no default name, so the key is one that was not seen.
    const unseen = this.classes.get(holder)?.standsAlone ? undefined : new Unknown('a key without `@ForeignKey`');
    if (name ?? unseen) options.props.set(option, mergeOptions(Obj.of({ name: name ?? unseen }), written));
    const isRead =
      !options.open &&
      this.classes.has(holder) &&
      !(lineage(holder)[0]!.parent instanceof Unknown) &&
      this.inherited(holder).every(({ unread }) => !unread) &&
      keys.every(({ target }) => this.resolve(target) instanceof ClassValue);
    return !name && unseen && isRead ? 'missing' : undefined;
  }
}
