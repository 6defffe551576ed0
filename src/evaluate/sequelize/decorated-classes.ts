import { nameOf, type Node } from '../../parse/nodes.js';
import { groupBy } from '../../support/group.js';
import { memo } from '../../support/memo.js';
import type { Span } from '../../support/place.js';
import { valueOrResult } from '../calls.js';
import type { Machine } from '../machine.js';
import { readMember } from '../members.js';
import { ownValue } from '../properties.js';
import { spanOfSite } from '../sites.js';
import { Accessor, Arr, ClassValue, Obj, type Site, Unknown, type Value } from '../values.js';
import { dataType } from './library.js';
import type { AssociationCall, ModelDefinition } from './models.js';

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
  /** `abstract`: it only passes its options on. */
  role?: 'table' | 'abstract';
  /** Sequelize 7 needs no `@Table`. */
  standsAlone = false;
  /** A decorator that could not be read, and may have added attributes. */
  unread?: Unknown;
}

const TYPES_BY_ANNOTATION = new Map(
  Object.entries({
    TSStringKeyword: 'STRING',
    TSNumberKeyword: 'INTEGER',
    TSBooleanKeyword: 'BOOLEAN',
    TSBigIntKeyword: 'BIGINT',
    Date: 'DATE',
    Buffer: 'BLOB',
  }),
);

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

/** The type that sequelize-typescript takes from a property's TypeScript type. */
function impliedType(owner: ClassValue, name: string): Value {
  let type = declaredType(memberNamed(owner, name));
  if (type?.type === 'TSUnionType') type = type.types.find((part) => !/Null|Undefined/.test(part.type));
  const key = TYPES_BY_ANNOTATION.get((type?.type === 'TSTypeReference' ? nameOf(type.typeName) : type?.type) ?? '');
  return key && dataType(key);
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
        if (ownValue(attribute, 'type') === undefined) attribute.props.set('type', impliedType(ancestor, name));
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
    return this.inherited(source)
      .flatMap(({ associations }) => associations)
      .map(({ kind, target: getter, options: written, site }) => {
        const target = this.resolve(getter);
        const options = mergeOptions(new Obj(), written);
        if (kind !== 'belongsToMany') {
          const [holder, other] = kind === 'belongsTo' ? [source, target] : [target, source];
          this.nameKey(options, 'foreignKey', holder, other);
        } else {
          const through = this.resolveThrough(options);
          this.nameKey(options, 'foreignKey', through, source);
          this.nameKey(options, 'otherKey', through, target);
        }
        return { kind, source, target, options, site };
      });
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
        indexes.items.push(mergeOptions(Obj.of({ fields }), index));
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
  private nameKey(options: Obj, option: string, holder: Value, other: Value): void {
    const written = ownValue(options, option);
    const isNamed = written instanceof Obj ? readMember(this.machine, written, 'name') : written;
    if (isNamed || !(holder instanceof ClassValue) || !(other instanceof ClassValue)) return;
    const keys = this.inherited(holder).flatMap(({ foreignKeys }) => foreignKeys);
    const targets: Value[] = lineage(other);
    const name = keys.find(({ target }) => targets.includes(this.resolve(target)))?.attribute;
    // sequelize-typescript has no default name, so the key is one that was not seen.
    const unseen = this.classes.get(holder)?.standsAlone ? undefined : new Unknown('a key without `@ForeignKey`');
    if (name ?? unseen) options.props.set(option, mergeOptions(Obj.of({ name: name ?? unseen }), written));
  }
}
