// Finds the queries in a file, and lists the tables and columns that they name.
import { profileOf } from '../../dialect/profile.js';
import { definesModel } from '../../discover/layout.js';
import type { Project } from '../../discover/project.js';
import { isInside } from '../../files/paths.js';

import { startOf } from '../../parse/nodes.js';
import { wordPattern } from '../../parse/spots.js';
import type { Files } from '../../support/files.js';
import { uniqueBy } from '../../support/group.js';
import { memo } from '../../support/memo.js';
import type { Place } from '../../support/place.js';
import { textOrEmpty } from '../../support/read-text.js';
import type { Model } from '../model.js';
import type { Tools } from '../models/build.js';
import type { SchemaReference, Upsert, Usage } from '../usage.js';
import { Bindings, type Bound } from './bindings.js';
import { Chores, isInChoreFolder } from './chores.js';
import type { Call, Code, Excerpts } from './excerpts.js';
import { ALL_CLAUSES, type Clause, FinderReferences } from './finder-references.js';
import { Literals, stringOf } from './literals.js';
import { SourceResolver } from './source-resolver.js';
import { readApplicationSql } from './sql-references.js';
import { readUpsert, UPSERTS } from './upsert-calls.js';

const COUNTED: readonly Clause[] = ['where', 'group', 'include'];
/** Which argument holds a method's options, and those of them that reach the database. */
const METHODS: readonly { pattern: RegExp; position: number; clauses: readonly Clause[] }[] = [
  { pattern: /^findByPk$/, position: 1, clauses: ALL_CLAUSES.filter((clause) => clause !== 'where') },
  { pattern: /^find/, position: 0, clauses: ALL_CLAUSES },
  { pattern: /^count$/, position: 0, clauses: COUNTED },
  { pattern: /^(?:sum|min|max)$/, position: 1, clauses: COUNTED },
  { pattern: /^(?:update|increment|decrement)$/, position: 1, clauses: ['where'] },
  { pattern: /^(?:destroy|restore)$/, position: 0, clauses: ['where'] },
];
/** A row has these methods too, and ignores their `where`. */
const ALSO_ON_ROWS = /^(?:update|increment|decrement|destroy|restore)$/;
const MEMBER_HEAD =
  /^ {1,4}((?:(?:public|private|protected|static|async) )*)(?!if|for|while|switch|catch)\w+(?:<.*>)?\(/gm;
const SCOPE = /\b(defaultScope|scopes)\s*:\s*|@(DefaultScope|Scopes)\(\s*/g;
const AMONG_MODELS = /model|entit/i;
const CONNECTION = /sequelize|^_?(?:db|database|conn|connection)$/i;

export class ReferenceReader {
  private readonly bindings: Bindings;
  private readonly chores: Chores;
  private readonly isShared: boolean;
  private readonly hasDefaultScope = memo(
    ({ place, scopes }: Model) =>
      scopes.some(({ name }) => name === 'defaultScope') || /defaultScope/i.test(textOrEmpty(this.files, place.file)),
  );

  constructor(
    private readonly files: Files,
    private readonly tools: Tools,
    private readonly models: readonly Model[],
  ) {
    const resolver = new SourceResolver(files, tools.project.sourceFiles ?? []);
    this.isShared = hasOtherModels(tools.project, files, models);
    this.bindings = new Bindings(files, resolver, models, this.isShared);
    this.chores = new Chores(files, tools.project.root, resolver);
  }

  definesModel(file: string): boolean {
    return this.bindings.definedIn(file).length > 0;
  }

  read(excerpts: Excerpts, calls: readonly Call[]): Pick<Usage, 'references' | 'upserts'> {
    const { project } = this.tools;
    if (this.chores.isOutsideApplication(excerpts.lines.file, project.sourceFiles ?? [])) {
      return { references: [], upserts: [] };
    }
    const literals = new Literals(excerpts);
    const finder = new FinderReferences(literals, this.bindings, ({ model }) => this.hasDefaultScope(model));
    const upserts: Upsert[] = [];
    for (const call of calls) {
      if (UPSERTS.test(call.method)) {
        const on = this.bindings.modelOf(excerpts.lines.file, call.receiver);
        if (on) upserts.push(...readUpsert(call, on, literals, this.files, this.tools));
      } else if (call.method !== 'query') this.readCall(finder, literals, call);
    }
    this.readScopes(finder, literals);
    // Told not to quote names, Sequelize leaves it to the server to fold them.
    const folds = project.connection.quoteIdentifiers === false && profileOf(project.database).names.caseSensitive;
    const found = [
      ...finder.found.map((each) => (folds && each.column ? { ...each, column: each.column.toLowerCase() } : each)),
      ...calls.flatMap((call) => (call.method === 'query' ? this.readSql(literals, call, upserts) : [])),
    ];
    found.sort((a, b) => a.place.start - b.place.start);
    const identity = ({ table, column, certain, place }: SchemaReference) =>
      [place.start, table, column, certain].join();
    return { references: uniqueBy(found, identity), upserts };
  }

  private readCall(finder: FinderReferences, literals: Literals, call: Call): void {
    const { excerpts } = literals;
    const { file, text } = excerpts.lines;
    const name = call.receiver.at(-1)!;
    const mayBeModel =
      call.receiver[0] === 'this' || /^[A-Z]|Model$/.test(name) || this.bindings.isNamedAfterModel(name);
    if (!mayBeModel && ALSO_ON_ROWS.test(call.method)) return;
    const on = this.bindings.modelOf(file, call.receiver);
    const written = text.slice(call.open, call.end);
    if (call.method === 'addScope') return on && finder.options(on, excerpts.argumentsOf(call)[1], ALL_CLAUSES, true);
    if (on ? mayBeOnRow(call, on, text) : !/\bmodel\s*:/.test(written)) return;
    if (on) finder.table(on, excerpts.lines.place(call.start, call.end));
    if (!mayNameColumns(call, text)) return;
    const { position, clauses } = METHODS.find(({ pattern }) => pattern.test(call.method))!;
    const args = excerpts.argumentsOf(call);
    const aggregated = /^(?:sum|min|max)$/.test(call.method) ? stringOf(args[0]) : undefined;
    if (on && aggregated && !written.includes('include')) finder.attribute(on, aggregated, excerpts.placeOf(args[0]!));
    finder.options(on, args[position], clauses, call.scoping?.startsWith('.scope') ?? false);
  }

  /** The scopes in a model's options, or in the decorators of its class. */
  private readScopes(finder: FinderReferences, literals: Literals): void {
    const { excerpts } = literals;
    const { file, text } = excerpts.lines;
    const own = this.bindings.definedIn(file);
    if (own.length === 0) return;
    for (const { 0: written, 1: option, 2: decorator, index } of text.matchAll(SCOPE)) {
      const isDecorated = decorator !== undefined && own.length === 1;
      const model = isDecorated ? own[0] : own.find((each) => option && each.optionPlaces.get(option)?.start === index);
      const value = model && !excerpts.isInComment(index) ? excerpts.expressionAt(index + written.length) : undefined;
      if (!model || !value) continue;
      const scopes = /^scopes$/i.test(option ?? decorator!)
        ? literals.entries(value).map((each) => each.value)
        : [value];
      for (const scope of scopes) finder.options({ model, certain: true }, scope, ALL_CLAUSES, true);
    }
  }

  /** Adds its inserts with ON CONFLICT to `upserts`. */
  private readSql(literals: Literals, call: Call, upserts: Upsert[]): SchemaReference[] {
    const { excerpts } = literals;
    const name = call.receiver.at(-1)!;
    const isSequelize = /^_?sequelize$/i.test(name);
    if (!CONNECTION.test(name) || !/sequelize|\/models?\b/i.test(excerpts.lines.text)) return [];
    if (this.isShared && !this.bindings.usesModels(excerpts.lines.file)) return [];
    const [argument] = excerpts.argumentsOf(call);
    if (!argument) return [];
    const isObject = argument.node.type === 'ObjectExpression';
    const given = isObject ? literals.entries(argument).find(({ key }) => key === 'query')?.value : argument;
    const texts = given?.node.type === 'ConditionalExpression' ? literals.choices(given) : given ? [given] : [];
    return texts.flatMap((code) => {
      const written = literals.choices(code)[0] ?? code;
      const { names, conflicts } = readApplicationSql(literals.text(code), this.tools.parse, this.models);
      for (const conflict of conflicts) {
        upserts.push({
          ...conflict,
          method: 'query',
          certain: isSequelize,
          place: placeOfName(excerpts, written, 'CONFLICT'),
        });
      }
      return names.map((named) => ({
        ...named,
        certain: named.certain && isSequelize,
        place: placeOfName(excerpts, written, named.column ?? named.table),
      }));
    });
  }
}

/** Where a package has several histories, each is given all of its code, but only its own share of the models. */
function hasOtherModels(
  { root, sourceFiles = [], modelPaths }: Project,
  files: Files,
  models: readonly Model[],
): boolean {
  const own = new Set([...modelPaths, ...models.map(({ place }) => place.file)]);
  return sourceFiles.some(
    (file) =>
      !own.has(file) &&
      AMONG_MODELS.test(file.slice(root.length)) &&
      !modelPaths.some((folder) => isInside(folder, file)) &&
      !isInChoreFolder(root, file) &&
      definesModel(files, file),
  );
}

/** Whether a call's arguments are worth parsing: they spell an option, or hand over an object of the same file. */
export function mayNameColumns({ method, open, end }: Call, text: string): boolean {
  if (UPSERTS.test(method)) return false;
  const written = text.slice(open, end);
  if (
    method === 'query' ||
    /^(?:sum|min|max)$/.test(method) ||
    /\b(?:attributes|where|order|group|include)\b/.test(written)
  ) {
    return true;
  }
  const isObject = (name: string) => text.includes(` ${name} = {`) || new RegExp(`(?:const|let) ${name}:`).test(text);
  return [...written.matchAll(/\.\.\.(\w+)|(?<![\w.])(\w+)[\s,]*\)$/g)].some(([, spread, last]) =>
    isObject(spread ?? last!),
  );
}

function mayBeOnRow({ method, receiver, start }: Call, { certain }: Bound, text: string): boolean {
  if (!ALSO_ON_ROWS.test(method)) return false;
  const name = receiver.at(-1)!;
  if (name !== 'this') return !certain && !/^[A-Z]|(?:Model|Repo|Repository)$/.test(name);
  return ![...text.slice(0, start).matchAll(MEMBER_HEAD)].at(-1)?.[1]?.includes('static');
}

/** Where a text first spells a name, or else the whole text. */
function placeOfName(excerpts: Excerpts, code: Code, name: string): Place {
  const index = excerpts.textOf(code).search(new RegExp(`(?<![:$]|\\$\\{)${wordPattern(name).source}`, 'i'));
  const start = startOf(code.node) + code.shift + index;
  return index < 0 ? excerpts.placeOf(code) : excerpts.lines.place(start, start + name.length);
}
