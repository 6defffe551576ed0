// The work that makes one table of the migrations the one that its models want.
import { type Attribute, attributesOn, type DeclaredIndex } from '../application/model.js';
import type { ServerProfile } from '../dialect/profile.js';
import { constraintName } from '../generate/names.js';
import type { ColumnShape } from '../generate/plan.js';
import { diffTable } from '../schema/diff.js';
import { enumValues, findColumn, findNamed, findTable } from '../schema/lookup.js';
import type { Column, ForeignKey, Index, Schema, Table } from '../schema/model.js';
import { firstFree, sameList } from '../schema/names.js';
import { allIndexes, indexUses } from '../schema/parts.js';
import { columnNames, needsValue } from '../schema/table-parts.js';
import { typeFamily } from '../schema/type-change.js';
import { uniqueBy } from '../support/group.js';
import type { Place } from '../support/place.js';
import { changeOf, defaultFill, without } from './columns.js';
import type { Answer, Decisions, Flag, Question } from './decisions.js';
import type { Wanted } from './wanted.js';
import { type Kept, type Skipped, type StatedValues, subjectOf, type Trait, type Work } from './work.js';

export interface Comparing {
  readonly database: ServerProfile;
  readonly decisions: Decisions;
  /** What the migrations build, once the renames are over. */
  readonly schema: Schema;
  /** What the models declare. */
  readonly wanted: Schema;
  /** The tables that are to go. */
  readonly dropped: ReadonlySet<string>;
  /** The names that a table or a column has in the migrations, where a rename is not over. */
  formerName(table: string, column?: string): string;
  /** What the migrations say of an ENUM that the server keeps as text. */
  statedValues(table: string, column: string): readonly string[] | undefined;
  /** Where an association says with `constraints: false` that the column is to have no foreign key. */
  waiverOf(table: string, column: string): Place | undefined;
}

export class TableComparison {
  readonly work: Work[] = [];
  readonly kept: Kept[] = [];
  readonly skipped: Skipped[] = [];
  private readonly name: string;
  private readonly database: ServerProfile;
  private readonly added: Column[] = [];
  /** The columns that no model has, and whether each is to go. */
  private readonly unmapped = new Map<string, boolean>();

  constructor(
    private readonly table: Table,
    private readonly wanted: Wanted,
    private readonly comparing: Comparing,
  ) {
    this.name = table.name;
    this.database = comparing.database;
    this.compareColumns();
    this.comparePrimaryKey();
    this.compareIndexes();
    this.compareKeys();
    this.compareOptions();
  }

  private add(names: readonly string[], what: string, work: Omit<Work, 'table' | 'names' | 'what'>): void {
    this.work.push({ table: this.name, names, what, ...work });
  }

  private attributeOn(column: string): Attribute | undefined {
    const all = this.wanted.models.flatMap((model) => attributesOn(model, column));
    return all.findLast(({ source }) => source === 'declared') ?? all[0];
  }

  /** A flag may use the old names or the new. */
  private answer(flag: Flag, name: string, isOpen?: (column: Column, schema: Schema) => boolean, value?: string) {
    const { decisions, formerName, database } = this.comparing;
    const [tables, names] = [
      [this.name, formerName(this.name)],
      [name, formerName(this.name, name)],
    ];
    const subjects = tables.flatMap((table) => names.map((each) => subjectOf(subjectOf(table, each), value)));
    return decisions.answer(flag, subjects, (schema) =>
      tables.some((table) => {
        const owner = findTable(schema, table, database);
        return names.some((each) => {
          const column = owner && findColumn(owner, each, database);
          return column && isOpen?.(column, schema);
        });
      }),
    );
  }

  private choice(flag: Flag, name: string, value?: string) {
    return { flag, text: subjectOf(this.name, name) + (value === undefined ? '' : `=${value}`) };
  }

  private compareOptions(): void {
    const [own, declared] = [this.table.options, this.wanted.table.options];
    const { comment } = declared;
    if (comment && comment !== own.comment) {
      const tolerable = this.wanted.models.flatMap(({ optionPlaces }) => optionPlaces.get('comment') ?? []);
      this.add([], 'comment', { edit: { kind: 'commentTable', table: this.name, comment }, tolerable });
    }
    const plain = (name: string) => name.toLowerCase().replace('utf8mb3', 'utf8');
    for (const option of ['charset', 'collation'] as const) {
      const [old, next] = [own[option], declared[option]];
      if (!old || !next || plain(old) === plain(next)) continue;
      const why = `it is ${old} and the model says ${next}, but converting a table can change its types and its keys`;
      return void this.skipped.push({ table: this.name, name: `(${option})`, why });
    }
  }

  private compareColumns(): void {
    const { table, database } = this;
    const ignoresCase = !database.names.caseSensitive;
    const differences = diffTable(this.name, table, this.wanted.table, { ignoresCase });
    for (const after of this.wanted.table.columns) {
      const before = findColumn(table, after.name, database);
      if (after.uncertain || before?.uncertain) {
        const why = after.uncertain ? 'its type in the model could not be read' : 'unread code may have changed it';
        this.skipped.push({ table: this.name, name: after.name, why });
      } else if (!before) this.addColumn(after);
      else if (!before.generated) {
        const found = differences.find((each) => each.before === before);
        this.changeColumn(before, after, found?.kind === 'column' ? found.aspects : []);
      }
    }
    for (const column of table.columns) if (!findColumn(this.wanted.table, column.name, database)) this.spare(column);
  }

  /** The value for the rows that have none, and the question if it is needed and nothing gives it. */
  private fill(column: ColumnShape, isNeeded: boolean, about: string) {
    const answer = this.answer('fill', column.name, (each) => !needsValue(each));
    const attribute = this.attributeOn(column.name);
    const fill = answer?.value ?? (isNeeded ? defaultFill(column, attribute, this.database) : undefined);
    const values = attribute?.type?.key === 'ENUM' ? attribute.type.values?.map(this.database.quote.string) : undefined;
    const isFlagged = Boolean(
      answer && values && /^'(?:[^']|'')*'$/.test(answer.value) && !values.includes(answer.value),
    );
    const question = {
      about: `${this.name}.${column.name} ${isFlagged ? `has no value ${fill} to fill its rows with.` : about}`,
      choices: [...(values ?? []), 'SQL'].map((value) => this.choice('fill', column.name, value)),
      isFlagged,
    };
    const isOpen = isFlagged || (isNeeded && fill === undefined);
    return { fill, answers: answer && !isFlagged ? [answer] : [], questions: isOpen ? [question] : [] };
  }

  /** Undefined where the server keeps the values itself. */
  private textValues(column: Column): readonly string[] | undefined {
    const { type } = this.attributeOn(column.name) ?? {};
    return type?.key === 'ENUM' && !enumValues(this.comparing.wanted, column) ? type.values : undefined;
  }

  private addColumn(column: Column): void {
    this.added.push(column);
    const { fill, ...asked } = this.fill(
      column,
      needsValue(column),
      'is new and required, so the existing rows need a value.',
    );
    const after = this.textValues(column);
    const edit = { kind: 'addColumn', table: this.name, column, fill } as const;
    this.add([column.name], 'new column', { edit, values: after && { after }, ...asked });
  }

  private changeColumn(before: Column, after: Column, aspects: readonly string[]): void {
    const { schema, wanted, statedValues, formerName } = this.comparing;
    const { name } = before;
    const stated = this.textValues(after);
    const old = stated
      ? (statedValues(this.name, name) ?? statedValues(formerName(this.name), formerName(this.name, name)))
      : enumValues(schema, before);
    // A type that has another name than Sequelize's stays.
    const next =
      stated ?? (enumValues(wanted, after) && (enumValues(wanted, before.type.custom ? before : after) ?? []));
    const areEnums = old && next && !before.type.array === !after.type.array && !(stated && aspects.includes('type'));
    const values = areEnums && before.type.name !== 'set' ? { before: old, after: next } : undefined;
    if (values && schema.enums.get(before.type.name)?.uncertain) {
      return void this.skipped.push({ table: this.name, name, why: 'unread code may have changed its values' });
    }
    const attribute = this.attributeOn(after.name);
    const { traits, column } = changeOf({ before, after, aspects, attribute, values }, this.database);
    const changes = (trait: Trait['name']) => traits.some((each) => each.name === trait);
    const isNoted = stated && (changes('values') || changes('type') || (old && !statedValues(this.name, name)));
    const noted: StatedValues | undefined = isNoted ? { before: old, after: stated } : undefined;
    if (traits.length === 0) return noted && this.add([name], 'values', { values: noted });

    // The first step of a new column may have left its fill as a default.
    const filled =
      changes('required') || changes('default')
        ? this.fill(column, changes('required'), 'becomes required, so the rows that hold NULL need a value.')
        : undefined;
    const answers: Answer[] = [...(filled?.answers ?? [])];
    const questions: Question[] = [...(filled?.questions ?? [])];
    const map = new Map<string, string>();
    for (const value of values ? without(values.before, values.after) : []) {
      const answer = this.answer('map', name, (each, then) => enumValues(then, each)?.includes(value) ?? true, value);
      if (answer && values!.after.includes(answer.value)) {
        answers.push(answer);
        map.set(value, answer.value);
        continue;
      }
      const lead = answer ? `has no value ${answer.value} for` : `loses the value ${value}, so another is needed for`;
      const choices = values!.after.map((each) => this.choice('map', `${name}.${value}`, each));
      questions.push({
        about: `${this.name}.${name} ${lead} the rows that hold ${answer ? value : 'it'}.`,
        choices,
        isFlagged: Boolean(answer),
      });
    }
    const gainsValues = !stated && values && without(values.after, values.before).length > 0;
    this.add([name], traits.map((each) => each.name).join(', '), {
      traits,
      edit: { kind: 'changeColumn', table: this.name, column, fill: filled?.fill, map: map.size > 0 ? map : undefined },
      values: noted,
      answers,
      questions,
      tolerable: gainsValues ? undefined : [after.origin.place],
    });
  }

  /** A column that no model has. */
  private spare(column: Column): void {
    const { name } = column;
    const drop = this.answer('drop', name);
    this.unmapped.set(name, drop !== undefined);
    if (drop) {
      return this.add([name], 'drop', {
        edit: { kind: 'dropColumn', table: this.name, column: name },
        answers: [drop],
      });
    }
    const keep = this.answer('keep', name, () => true);
    this.kept.push({ kind: 'column', table: this.name, drop: this.choice('drop', name) });
    const blocks = needsValue(column) && !column.uncertain;
    if (keep) {
      const edit = { kind: 'changeColumn', table: this.name, column: { ...column, nullable: true } } as const;
      return this.add([name], 'optional', { edit: blocks ? edit : undefined, answers: [keep] });
    }
    const ways = [this.choice('drop', name), this.choice('keep', name)];
    const lead = `No model has ${this.name}.${name}`;
    const news = column.generated ? [] : this.added.map((each) => each.name);
    if (news.length > 0) {
      const about = `${lead}, and ${news.join(', ')} ${news.length > 1 ? 'are' : 'is'} new. It may have been renamed.`;
      const choices = [...news.map((to) => this.choice('rename', name, to)), ...ways];
      const familyOf = ({ type }: Column) => typeFamily(type, this.database);
      const isLikely = this.added.some((each) => familyOf(each) === familyOf(column));
      this.add([name, ...news], 'in no model', {
        questions: [{ about, choices }],
        tolerable: isLikely ? undefined : [],
      });
    } else if (blocks) {
      const about = `${lead}, which is required, so inserts would fail. Keeping it makes it optional.`;
      this.add([name], 'required, and in no model', { questions: [{ about, choices: ways }], tolerable: [] });
    }
  }

  /** As the table spells them. */
  private spelled(name: string): string {
    return findColumn(this.table, name, this.database)?.name ?? name;
  }

  private isNew(columns: readonly string[]): boolean {
    return this.added.some(({ name }) => columns.includes(name));
  }

  private isUnread(columns: readonly string[]): boolean {
    return this.skipped.some(({ name }) => columns.includes(name!) && !findColumn(this.table, name!, this.database));
  }

  private differ(a: Partial<Table>, b: Partial<Table>): boolean {
    const blank = { ...this.table, indexes: [], foreignKeys: [] };
    const differences = diffTable(this.name, { ...blank, ...a }, { ...blank, ...b }, {});
    return differences.some((each) => !('onlyName' in each && each.onlyName));
  }

  private comparePrimaryKey(): void {
    const { table, name } = this;
    const key = this.wanted.table.primaryKey;
    const keyed = key?.columns.map((each) => this.spelled(each)) ?? [];
    // The order in which a model lists the columns of a key is seldom meant.
    if (key && !sameList(keyed.toSorted(), table.primaryKey?.columns.toSorted() ?? []) && !this.isUnread(keyed)) {
      const edit = { kind: 'setPrimaryKey', table: name, key: { name: key.name, columns: keyed } } as const;
      const places = keyed.flatMap((each) => this.attributeOn(each)?.place ?? []);
      this.add(keyed, 'primary key', { edit, tolerable: this.isNew(keyed) ? undefined : places });
    }
  }

  /** The model gives a name of its own to an index that the table has under another. */
  private renameIndex(own: Index, index: Index): void {
    const { table, database } = this;
    const { renamesColumns, constraintsOwnIndexes } = database.syntax;
    const place = this.statedIndexes().find(({ name, options }) => options && name === index.name)?.place;
    const isPossible = renamesColumns && !(constraintsOwnIndexes && own.constraint);
    if (!place || !isPossible || findNamed(table.indexes, index.name, database)) return;
    const edit = { kind: 'addIndex', table: this.name, index, replaces: own.name } as const;
    this.add([index.name, ...columnNames(index)], 'index name', { edit, tolerable: [place] });
  }

  private compareIndexes(): void {
    const { table, database } = this;
    const isSame = (a: Index, b: Index) => !this.differ({ indexes: [a] }, { indexes: [b] });
    const declared = this.wanted.table.indexes
      .filter(({ implicit }) => !implicit)
      .map((index) => ({
        ...index,
        parts: index.parts.map((part) => ({ ...part, column: part.column && this.spelled(part.column) })),
      }));
    const losesKey = this.work.some(({ edit }) => edit?.kind === 'setPrimaryKey');
    // InnoDB's own index for a key makes way for a declared one.
    const lasting = (losesKey ? table.indexes : allIndexes(table)).filter(({ implicit }) => !implicit);
    const matched = new Set(table.indexes.filter((own) => declared.some((index) => isSame(own, index))));
    for (const [position, index] of declared.entries()) {
      const [own, other] = [...lasting, ...declared.slice(0, position)].filter((each) => isSame(each, index));
      if (!own) this.addIndex(index, matched);
      else if (!other && matched.has(own) && !findNamed(declared, own.name, database)) this.renameIndex(own, index);
    }
    for (const index of table.indexes) if (!matched.has(index) && !index.implicit) this.spareIndex(index);
  }

  /** `matched` are the indexes of the table that a model accounts for, and gains the one that this replaces. */
  private addIndex(index: Index, matched: Set<Index>): void {
    const { table, database, name } = this;
    const columns = columnNames(index);
    const absent = columns.find((each) => !findColumn(table, each, database) && !this.isNew([each]));
    if (absent !== undefined) {
      return void this.skipped.push({ table: name, name: index.name, why: `there is no column ${absent} to index` });
    }
    const parts = index.parts.map(({ column }) => column);
    const stated = this.statedIndexes().filter((each) => sameList(each.columns, parts));
    // Only a name that the model gives says which index is meant. A server numbers those of `unique` attributes.
    const meant = index.constraint ? stated.flatMap((each) => each.name ?? each.syncedName ?? [])[0] : index.name;
    const namesake = meant === undefined ? undefined : findNamed(table.indexes, meant, database);
    const replaced = namesake && !matched.has(namesake) && !namesake.implicit ? namesake : undefined;
    const constraint = index.constraint && database.syntax.altersConstraints;
    const names = [
      ...(index.constraint && !constraint ? [] : [index.name]),
      constraintName(name, columns, index.unique ? 'key' : 'idx'),
    ];
    const free = firstFree(
      (attempt) => names[attempt] ?? constraintName(name, columns, `idx${attempt}`),
      (each) => ![undefined, replaced].includes(findNamed(table.indexes, each, database)),
    );
    if (replaced) matched.add(replaced);
    // One that begins with the same columns, and is unique if need be, does most of its work.
    const isServed = allIndexes(table).some(
      (own) => (own.unique || !index.unique) && columns.every((each, at) => columnNames(own)[at] === each),
    );
    // The unique constraint of a through table is stated on its attributes.
    const places = (stated.length > 0 ? stated : columns.flatMap((each) => this.attributeOn(each) ?? [])).map(
      ({ place }) => place,
    );
    this.add([index.name, ...columns], replaced ? 'index' : 'new index', {
      edit: { kind: 'addIndex', table: name, index: { ...index, name: free, constraint }, replaces: replaced?.name },
      tolerable: this.isNew(columns) ? undefined : places,
      isLacking: !replaced && !isServed,
    });
  }

  private statedIndexes(): DeclaredIndex[] {
    return this.wanted.models.flatMap(({ indexes }) => indexes);
  }

  private spareIndex(index: Index): void {
    const { name } = index;
    const edit = { kind: 'dropIndex', table: this.name, name } as const;
    const lost = [...this.unmapped].filter(([column, goes]) => goes && indexUses(index, column, this.database));
    // MySQL names the index of a unique column after that column.
    const answer = this.unmapped.has(name) ? undefined : this.answer('drop', name);
    const names = [name, ...columnNames(index)];
    if (answer) this.add(names, 'drop', { edit, answers: [answer] });
    // A server would drop it whole, or go on with what is left of it.
    else if (lost.length > 0 && columnNames(index).some((column) => column !== lost[0]![0])) {
      this.add(names, 'drop', { edit });
    } else if (!columnNames(index).some((column) => this.unmapped.has(column))) {
      this.kept.push({ kind: 'index', table: this.name, drop: this.choice('drop', name) });
    }
  }

  private compareKeys(): void {
    const { table, name, comparing } = this;
    const declared = this.wanted.table.foreignKeys.map((key) => ({
      ...key,
      columns: key.columns.map((each) => this.spelled(each)),
    }));
    const on = (keys: readonly ForeignKey[], { columns }: ForeignKey) =>
      keys.filter((key) => sameList(key.columns, columns));
    for (const key of uniqueBy(declared, ({ columns }) => JSON.stringify(columns))) {
      const { columns } = key;
      const old = on(table.foreignKeys, key);
      // SQLite keeps a key as it was written, which may be without the columns of its target.
      const isMeant = (own: ForeignKey) =>
        !this.differ(
          { foreignKeys: [{ ...own, references: own.references.length > 0 ? own.references : key.references }] },
          { foreignKeys: [key] },
        );
      if (old.some(isMeant) || this.isUnread(columns)) continue;
      if (!comparing.wanted.tables.has(key.table) && !comparing.schema.tables.has(key.table)) {
        this.skipped.push({
          table: name,
          name: columns[0],
          why: `it refers to ${key.table}, which no model or migration has`,
        });
        continue;
      }
      const edit = {
        kind: 'addForeignKey',
        table: name,
        key: { ...key, name: key.name && constraintName(name, columns, 'fkey') },
      } as const;
      this.add(columns, old.length > 0 ? 'foreign key' : 'new foreign key', {
        edit,
        tolerable: this.isNew(columns) ? undefined : [key.origin.place],
      });
    }
    for (const key of uniqueBy(table.foreignKeys, ({ columns }) => JSON.stringify(columns))) {
      const { columns } = key;
      if (on(declared, key).length > 0 || (columns.length === 1 && this.unmapped.get(columns[0]!))) continue;
      const edit = { kind: 'dropForeignKey', table: name, columns } as const;
      const label = key.name ?? constraintName(name, columns, 'fkey');
      const answer = this.answer('drop', label);
      const waiver = comparing.waiverOf(name, columns[0]!);
      if (answer) this.add([label, ...columns], 'drop', { edit, answers: [answer] });
      else if (comparing.dropped.has(key.table) || columns.some((each) => this.unmapped.get(each))) {
        this.add(columns, 'drop', { edit });
      } else if (waiver) this.add(columns, 'no foreign key', { edit, tolerable: [waiver] });
      else if (!columns.some((each) => this.unmapped.has(each))) {
        this.kept.push({ kind: 'foreign key', table: name, drop: this.choice('drop', label) });
      }
    }
  }
}
