// The columns that Sequelize asks the database for, given a finder's options.
import type { Place } from '../../support/place.js';
import { MORE_KEYS, OPERATOR_PREFIX } from '../../support/plain.js';
import type { SchemaReference } from '../usage.js';
import type { Bindings, Bound } from './bindings.js';
import type { Code } from './excerpts.js';
import { type Entry, helperCall, type Literals, part, pathOf, stringOf } from './literals.js';

const NAME = /^[\p{L}_][\p{L}\p{N}_]*$/u;
const GROUPING = new Set(['and', 'or', 'not'].map((name) => OPERATOR_PREFIX + name));
/** Sequelize sends such a value in place of the whole condition, and drops its key. */
const REPLACES_KEY = /^(?:literal|where|col|cast|json|and|or)$/;
const DEEPEST = 12;

export type Clause = 'attributes' | 'where' | 'order' | 'group' | 'include';
export const ALL_CLAUSES: readonly Clause[] = ['attributes', 'where', 'order', 'group', 'include'];

/** The options of a call, a scope or an `include`. */
interface Level {
  readonly on: Bound;
  /** The names that `attributes` gives to results. */
  readonly aliases: Set<string>;
  /** A scope or unread options may add aliases and joins. */
  mayHaveMore: boolean;
  readonly hasJoins: boolean;
}

export class FinderReferences {
  readonly found: SchemaReference[] = [];
  private readonly file: string;

  constructor(
    private readonly literals: Literals,
    private readonly bindings: Bindings,
    private readonly hasDefaultScope: (on: Bound) => boolean,
  ) {
    this.file = literals.excerpts.lines.file;
  }

  table({ model, certain }: Bound, place: Place): void {
    if (!model.uncertainTable) this.found.push({ table: model.table, certain, place });
  }

  /** A name that Sequelize maps to its attribute's column, and otherwise sends as it is. */
  attribute(on: Bound, name: string, place: Place): void {
    const attribute = on.model.attributes.find((each) => each.name === name);
    if (attribute ? !attribute.uncertain : !on.model.partial) this.column(on, attribute?.field ?? name, place);
  }

  /** @param isMerged Sequelize merges them with other options: they are a scope's, or the call names a scope. */
  options(on: Bound | undefined, code: Code | undefined, clauses: readonly Clause[], isMerged: boolean): void {
    this.level(on, this.literals.entries(code), clauses, isMerged, 0);
  }

  private column({ model, certain }: Bound, column: string, place: Place): void {
    const isName = NAME.test(column) || model.attributes.some(({ field }) => field === column);
    if (isName && !model.uncertainTable) this.found.push({ table: model.table, column, certain, place });
  }

  private level(
    on: Bound | undefined,
    entries: readonly Entry[],
    clauses: readonly Clause[],
    isMerged: boolean,
    depth: number,
  ): void {
    const given = (clause: Clause) =>
      clauses.includes(clause) ? entries.flatMap(({ key, value }) => (key === clause && value) || []) : [];
    const items = (clause: Clause) => given(clause).flatMap((value) => this.literals.items(value));
    if (on) {
      const mayHaveMore = isMerged || entries.some(({ key }) => key === MORE_KEYS) || this.hasDefaultScope(on);
      const level = { on, aliases: new Set<string>(), mayHaveMore, hasJoins: given('include').length > 0 };
      for (const item of items('attributes')) this.selected(level, item);
      for (const where of given('where')) this.where(on, where, depth === 0, 0);
      for (const item of items('order')) this.ordered(level, item);
      for (const item of items('group')) this.grouped(level, item);
    }
    if (depth < DEEPEST) for (const item of items('include')) this.included(on, item, clauses, depth + 1);
  }

  private placeOf(code: Code): Place {
    return this.literals.excerpts.placeOf(code);
  }

  private selected(level: Level, item: Code): void {
    const { on } = level;
    const name = stringOf(item);
    if (name !== undefined) {
      const isVirtual = on.model.attributes.some((each) => each.name === name && each.virtual);
      if (!isVirtual) this.attribute(on, name, this.placeOf(item));
    } else if (item.node.type === 'ObjectExpression') {
      const added = this.literals.entries(item).filter(({ key }) => key !== 'exclude');
      level.mayHaveMore ||= added.some(({ key }) => key !== 'include');
      for (const { key, value } of added) {
        const items = key === 'include' ? this.literals.items(value) : [];
        for (const each of items) if (each.node.type !== 'ObjectExpression') this.selected(level, each);
      }
    } else if (item.node.type === 'ArrayExpression') {
      const [source, alias] = item.node.elements.map((node) => (node ? part(item, node) : undefined));
      const column = stringOf(source);
      // The first of a pair is a column, and is not looked up among the attributes.
      if (column !== undefined) this.column(on, column, this.placeOf(source!));
      else if (source) this.computed(level, source);
      const given = stringOf(alias);
      if (given === undefined) level.mayHaveMore = true;
      else level.aliases.add(given);
    } else level.mayHaveMore = true;
  }

  /** The `col()` calls in a `fn()` or a `cast()`. */
  private computed(level: Level, code: Code): void {
    const { name, args = [] } = helperCall(code) ?? {};
    const column = name === 'col' ? stringOf(args[0]) : undefined;
    if (column !== undefined) this.unmapped(level, column, this.placeOf(args[0]!));
    else if (name === 'fn' || name === 'cast') for (const argument of args) this.computed(level, argument);
  }

  /** A name that is sent as it is. Without a table before it, it may be an alias, or a column of any joined table. */
  private unmapped({ on, aliases, mayHaveMore, hasJoins }: Level, name: string, place: Place): void {
    if (name.includes('.')) return this.qualified(on, name, place);
    if (aliases.has(name)) return;
    const attribute = on.model.attributes.find((each) => !each.virtual && [each.name, each.field].includes(name));
    // An attribute is selected under its own name, which makes that an alias of its column.
    if (attribute) this.attribute(on, attribute.name, place);
    else if (!mayHaveMore && !hasJoins && !on.model.partial) this.column(on, name, place);
  }

  /** `team.owner.name`: the aliases of associations, or the model's own name, and then a column. */
  private qualified(on: Bound, name: string, place: Place): void {
    const steps = name.split(/\.|->/);
    const column = steps.pop()!;
    const isOwn = steps.length === 1 && steps[0] === on.model.name;
    const target = isOwn ? on : steps.reduce<Bound | undefined>((from, as) => this.associated(from, as), on);
    if (target && steps.length > 0) this.column(target, column, place);
  }

  /** @param isTop A `$nested.path$` starts at the model of the call, whichever `include` it is written in. */
  private where(on: Bound, code: Code, isTop: boolean, depth: number): void {
    if (depth > DEEPEST) return;
    for (const { key, value, place } of this.literals.entries(code)) {
      if (GROUPING.has(key)) {
        if (value) this.where(on, value, isTop, depth + 1);
      } else if (key === MORE_KEYS || REPLACES_KEY.test(helperCall(value)?.name ?? '')) continue;
      else if (/^\$.+\$$/.test(key)) {
        if (isTop) this.qualified(on, key.slice(1, -1), place());
      } else {
        // A path into a JSON attribute names that attribute.
        const [name = ''] = key.split(/\.|::/);
        if (name === key || on.model.attributes.some((each) => each.name === name)) this.attribute(on, name, place());
      }
    }
    for (const choice of this.literals.choices(code)) {
      const call = helperCall(choice);
      const isList = choice.node.type === 'ArrayExpression';
      const parts = isList ? this.literals.items(choice) : /^(?:and|or)$/.test(call?.name ?? '') ? call!.args : [];
      for (const each of parts) this.where(on, each, isTop, depth + 1);
    }
  }

  /** A term is a name, or a list: any associations, then a name, then a direction. */
  private ordered(level: Level, term: Code): void {
    const steps = term.node.type === 'ArrayExpression' ? term.node.elements : [term.node];
    let on: Bound | undefined = level.on;
    for (const [position, node] of steps.entries()) {
      if (!node || !on) return;
      const step = part(term, node);
      const name = stringOf(step);
      if (name === undefined && position === 0) this.computed(level, step);
      const next: Bound | undefined = name === undefined ? this.target(on, step) : this.associated(on, name);
      if (name !== undefined && !next) {
        if (/^(?:asc|desc)$/i.test(name)) return;
        const isStored = on.model.attributes.some((each) => each.name === name && !each.virtual);
        const mayBeAlias = level.aliases.has(name) || (!isStored && (level.mayHaveMore || position > 0));
        return mayBeAlias ? undefined : this.attribute(on, name, this.placeOf(step));
      }
      on = next;
    }
  }

  private grouped(level: Level, term: Code): void {
    const name = stringOf(term);
    if (name === undefined) this.computed(level, term);
    else this.unmapped(level, name, this.placeOf(term));
  }

  private associated(from: Bound | undefined, as: string | undefined, end: 'target' | 'keyModel' = 'target') {
    const association = from?.model.associations.find((each) => each.as === as);
    const model = association && this.bindings.named(association[end]);
    return model && { model, certain: from!.certain };
  }

  /** The model that an `include` or a step of an `order` leads to. */
  private target(from: Bound | undefined, code: Code, entries?: readonly Entry[]): Bound | undefined {
    if (code.node.type !== 'ObjectExpression') {
      const names = pathOf(code.node);
      const as = names.at(-2) === 'associations' ? names.at(-1) : stringOf(code);
      return as === undefined ? this.bindings.modelOf(this.file, names) : this.associated(from, as);
    }
    const option = (name: string) => (entries ?? this.literals.entries(code)).find(({ key }) => key === name)?.value;
    const named = option('model') ?? option('association');
    const bound = named && named.node.type !== 'ObjectExpression' ? this.target(from, named) : undefined;
    return bound?.certain ? bound : (this.associated(from, stringOf(option('as'))) ?? bound);
  }

  private included(from: Bound | undefined, item: Code, clauses: readonly Clause[], depth: number): void {
    const entries = item.node.type === 'ObjectExpression' ? this.literals.entries(item) : [];
    const option = (name: string) => entries.find(({ key }) => key === name)?.value;
    const on = this.target(from, item, entries);
    if (on) this.table(on, this.placeOf(option('model') ?? item));
    // Only an include that runs as a query of its own is ordered or grouped.
    const isSeparate = Boolean(option('separate') ?? option('limit'));
    const own = clauses.filter((clause) => isSeparate || (clause !== 'order' && clause !== 'group'));
    this.level(on, entries, own, true, depth);
    const as = stringOf(option('as') ?? option('association') ?? item);
    const links = from?.model.associations.filter((each) => (as ? each.as === as : each.target === on?.model.name));
    const link = links?.length === 1 && links[0]!.kind === 'belongsToMany' ? links[0] : undefined;
    const through = link && this.associated(from, link.as, 'keyModel');
    if (!through) return;
    this.table(through, this.placeOf(item));
    this.level(through, this.literals.entries(option('through')), own, true, DEEPEST);
  }
}
