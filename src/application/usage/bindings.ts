// Which model an expression stands for, going by the imports and declarations in the text of its file.
import path from 'node:path';
import type { Resolver } from '../../evaluate/resolve.js';
import type { Files } from '../../support/files.js';
import { groupBy } from '../../support/group.js';
import { textOrEmpty } from '../../support/read-text.js';
import type { Model } from '../model.js';
import { modelFinder } from './model-names.js';

const ES_IMPORT = /^[ \t]*(?:import|export)\s+([\w$*\s,]*(?:\{[^{}]*\})?)\s*from\s*['"]([^'"\n]+)['"]/gm;
const DECLARATION =
  /^(?:[ \t]*(?:export )?(?:const|let|var)\s+(\{[^{}]*\}|[\w$]+)(?:\s*:[^=;\n]+)?|[ \t]*([\w$]+\.[\w$]+))\s*=\s*(?:require\(\s*['"]([^'"\n]+)['"]\s*\)((?:\.[\w$]+)*)|([\w$.]+)(?=\s*(?:[;\n]|as\b)))/gm;
const REGISTRY = /^_?(?:db|models?|database|sequelize)$/i;
const LONGEST_CHAIN = 6;

export interface Bound {
  readonly model: Model;
  /** A binding leads to it, and not only its name. */
  readonly certain: boolean;
}

/** What a name is set to: members of a module, or without `request` of another name in the file. */
interface Source {
  readonly request?: string;
  readonly members: readonly string[];
}

/** `foreign` is surely no model. */
type Resolved = Model | 'foreign' | undefined;

function sourcesIn(text: string, kind: 'imported' | 'declared'): Map<string, Source | undefined> {
  const sources = new Map<string, Source | undefined>();
  const add = (name: string, source: Source) => {
    // Two functions may give one name different meanings.
    const differs = sources.has(name) && sources.get(name)?.members.at(-1) !== source.members.at(-1);
    sources.set(name, differs ? undefined : source);
  };
  const addListed = (list: string, { request, members }: Source) => {
    for (const [, key = '', name = key] of list.matchAll(/([\w$]+)(?:(?:\s*:\s*|\s+as\s+)([\w$]+))?/g)) {
      add(name, { request, members: [...members, key] });
    }
  };
  for (const [, clause = '', request] of kind === 'imported' ? text.matchAll(ES_IMPORT) : []) {
    const [whole = '', list = ''] = clause.split('{');
    const name = /([\w$]+)[\s,]*$/.exec(whole)?.[1];
    if (name) add(name, { request, members: [] });
    addListed(list, { request, members: [] });
  }
  for (const [, pattern, member = '', request, members, value] of kind === 'declared'
    ? text.matchAll(DECLARATION)
    : []) {
    const source = { request, members: (value ?? members ?? '').split('.').filter(Boolean) };
    if (pattern?.startsWith('{')) addListed(pattern, source);
    else add(pattern ?? member.replace(/^(?!this\.)[\w$]+/, ''), source);
  }
  return sources;
}

export class Bindings {
  private readonly byFile: ReadonlyMap<string, readonly Model[]>;
  private readonly findByName: (name: string) => Model | undefined;
  private readonly sources = new Map<string, Map<string, Source | undefined>>();
  private readonly resolved = new Map<string, Resolved>();

  constructor(
    private readonly files: Files,
    private readonly resolver: Resolver,
    private readonly models: readonly Model[],
    /** The code also uses the models of another database, which may have the same names. */
    private readonly isShared: boolean,
  ) {
    const written = models.filter(({ through }) => through !== 'implicit');
    this.byFile = groupBy(written, ({ place }) => place.file);
    this.findByName = modelFinder(models);
  }

  /** The one model of exactly this name. */
  named(name: string | undefined, among = this.models): Model | undefined {
    const found = among.filter((model) => model.name === name || (model.className ?? model.name) === name);
    return found.length === 1 ? found[0] : undefined;
  }

  isNamedAfterModel(name: string): boolean {
    return this.findByName(name) !== undefined;
  }

  definedIn(file: string): readonly Model[] {
    return this.byFile.get(file) ?? [];
  }

  /** @param names Such as `db` and `User`. */
  modelOf(file: string, names: readonly string[]): Bound | undefined {
    const key = `${names.join('.')} ${file}`;
    if (!this.resolved.has(key)) this.resolved.set(key, this.resolve(file, names, 0));
    const resolved = this.resolved.get(key);
    if (resolved) return resolved === 'foreign' ? undefined : { model: resolved, certain: true };
    const model = this.isShared ? undefined : this.findByName(names.at(-1) ?? '');
    return model && { model, certain: false };
  }

  /** Whether a file defines one of the models, or imports from the folder of one. */
  usesModels(file: string): boolean {
    const folders = new Set([...this.byFile.keys()].map((each) => path.dirname(each)));
    const leadsToModels = (source: Source | undefined) => {
      const target = source?.request && this.resolver.resolve(source.request, file);
      return typeof target === 'object' && folders.has(path.dirname(target.file));
    };
    return (
      this.byFile.has(file) ||
      [...this.sourcesOf(file, 'imported').values(), ...this.sourcesOf(file, 'declared').values()].some(leadsToModels)
    );
  }

  /** A registry may well hold the model `task_list` as `TaskList`. */
  private registered(key: string): Model | undefined {
    const plain = (name: string) => name.replaceAll('_', '').toLowerCase();
    const model = this.findByName(key);
    return this.named(key) ?? (model && model.name !== key && plain(model.name) === plain(key) ? model : undefined);
  }

  private sourcesOf(file: string, kind: 'imported' | 'declared') {
    const sources = this.sources.get(kind + file) ?? sourcesIn(textOrEmpty(this.files, file), kind);
    this.sources.set(kind + file, sources);
    return sources;
  }

  private sourceOf(file: string, name: string): Source | undefined {
    return this.sourcesOf(file, 'imported').get(name) ?? this.sourcesOf(file, 'declared').get(name);
  }

  private resolve(file: string, names: readonly string[], depth: number): Resolved {
    const [first, ...rest] = names;
    if (first === undefined || depth > LONGEST_CHAIN) return undefined;
    if (first === 'this' && rest.length === 0) return this.classOf(file);
    const injected = first === 'this' && rest.length === 1 ? this.injectedType(file, rest[0]!) : undefined;
    if (injected) return this.resolve(file, [injected], depth + 1);
    const isImported = this.sourcesOf(file, 'imported').has(first);
    const defined = rest.length === 0 && !isImported ? this.declaredAs(file, first) : undefined;
    if (defined) return defined;
    const source = this.sourceOf(file, first === 'this' ? `this.${rest.shift()}` : first);
    const followed = source && this.follow(file, source, rest, depth);
    return (
      followed ?? (!this.isShared && REGISTRY.test(names.at(-2) ?? '') ? this.registered(names.at(-1)!) : undefined)
    );
  }

  private follow(file: string, { request, members }: Source, rest: readonly string[], depth: number): Resolved {
    const names = [...members, ...rest];
    if (request === undefined) return this.resolve(file, names, depth + 1);
    const target = this.resolver.resolve(request, file);
    // The registry may be a package of the same repository, so only a package's own value is surely no model.
    if (typeof target !== 'object') return target === 'package' && names.length === 0 ? 'foreign' : undefined;
    return this.exported(
      target.file,
      names.findLast((name) => name !== 'default'),
      depth + 1,
    );
  }

  private exported(file: string, name: string | undefined, depth: number): Resolved {
    const own = this.definedIn(file);
    const text = textOrEmpty(this.files, file);
    if (name === undefined) {
      if (own.length > 0) return own.length === 1 ? own[0] : undefined;
      return /(?<![.\w])(?:find(?:All|One)|count|update|destroy)\s*[(:=]/.test(text) ? 'foreign' : undefined;
    }
    const assigned = this.sourceOf(file, `.${name}`);
    const found =
      (assigned && depth <= LONGEST_CHAIN ? this.follow(file, assigned, [], depth) : undefined) ??
      this.resolve(file, [name], depth);
    if (found) return found;
    const folder = path.dirname(file) + path.sep;
    const isAbove =
      /^(?:index|models)$/.test(path.parse(file).name) &&
      this.models.some(({ place }) => place.file.startsWith(folder));
    const isRegistry = isAbove || (!this.isShared && /\bnew Sequelize\b/.test(text));
    return this.named(name, own) ?? (isRegistry ? this.registered(name) : undefined);
  }

  /** `this` is a model in a file that defines one, and has no class besides. */
  private classOf(file: string): Resolved {
    const [own, ...others] = this.definedIn(file);
    const classes = textOrEmpty(this.files, file).match(/^[ \t]*(?:export |default )*class /gm) ?? [];
    return others.length === 0 && classes.length <= 1 ? own : undefined;
  }

  private declaredAs(file: string, name: string): Model | undefined {
    const own = this.definedIn(file);
    if (own.length === 0) return undefined;
    const text = textOrEmpty(this.files, file);
    if (!text.includes('.define')) return this.named(name, own);
    const definition = new RegExp(`\\b${name}\\s*(?::[^=;\\n]+)?=\\s*[^=;\\s]+\\.define\\b[^(]*\\(\\s*['"\`]?(\\w*)`);
    const defined = definition.exec(text)?.[1];
    if (defined !== undefined) return own.length === 1 ? own[0] : this.named(defined, own);
    return this.sourceOf(file, name) ? undefined : this.named(name, own);
  }

  /** `User` for a member declared as `typeof User`, as `Repository<User>` or with `@InjectModel(User)`. */
  private injectedType(file: string, member: string): string | undefined {
    const typed = `\\b${member}[!?]?\\s*:\\s*(?:typeof\\s+|(?:Repository|ModelStatic|ModelCtor)<)(\\w+)(?![\\w.])`;
    const decorated = `@InjectModel\\((\\w+)[^()]*\\)[\\w\\s]*\\b${member}\\b`;
    const match = new RegExp(`${decorated}|${typed}`).exec(textOrEmpty(this.files, file));
    return match?.[1] ?? match?.[2];
  }
}
