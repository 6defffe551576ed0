// Evaluates the model files, and calls what the application's own loader would call.
import { callValue } from '../../evaluate/calls.js';
import type { Machine } from '../../evaluate/machine.js';
import { ownKeys, ownValue } from '../../evaluate/properties.js';
import { siteOf } from '../../evaluate/sites.js';
import { ClassValue, Closure, isCallable, Obj, Unknown, type Value } from '../../evaluate/values.js';
import { endOf, startOf, textOf } from '../../parse/nodes.js';
import { CALLS_FACTORY, CHANGES, CONNECTS, DEFINES, type ModelFiles } from './files.js';
import { instantiateDefiners } from './instances.js';
import { argumentsFor, standIn } from './stand-in.js';

interface Entry {
  readonly run: Closure;
  readonly self?: Obj;
  readonly name?: string;
}

/** The functions of an object or a class, inherited ones too. */
function methodsOf(self: Obj): Entry[] {
  const entries = new Map<string, Entry>();
  for (let link: Obj | undefined = self; link; link = link.proto) {
    for (const [name, run] of link.props) {
      if (run instanceof Closure && !entries.has(name)) entries.set(name, { run, self, name });
    }
  }
  return [...entries.values()];
}

/** What a file exports from its own text. Re-exports are left to their own files, so that a barrel loads nothing. */
function entriesOf(machine: Machine, file: string): Entry[] {
  const exports = machine.modules.load(file);
  if (!(exports instanceof Obj)) return [];
  const keys = isCallable(exports) ? [] : exports.lookup ? [...exports.props.keys()] : ownKeys(exports);
  const values: Value[] = [exports, ...keys.map((key) => ownValue(exports, key))];
  const entries = values.flatMap((value): Entry[] => {
    if (value instanceof Closure) return [{ run: value }, ...methodsOf(value)];
    return value instanceof Obj && (value instanceof ClassValue || !isCallable(value)) ? methodsOf(value) : [];
  });
  return entries.filter(({ run, self }) => (self instanceof ClassValue ? self : run).scope.source.lines.file === file);
}

class Loader {
  readonly argument;
  private readonly tried = new Set<Obj>();

  constructor(private readonly machine: Machine) {
    this.argument = standIn(machine);
  }

  /** A loader may connect and call the factories in methods of its own, and keep the models for the one that associates them. */
  start(file: string): void {
    const entries = entriesOf(this.machine, file).filter(({ self }) => self);
    const [connecting, loading, changing] = [CONNECTS, CALLS_FACTORY, CHANGES].map((sign) =>
      entries.filter(({ run }) => sign.test(textOf(run.scope.source, run.node))),
    ) as [Entry[], Entry[], Entry[]];
    if (loading.length === 0 || changing.length === 0) return;
    const settings = new Unknown("the connection's settings", { origin: 'project' });
    for (const entry of connecting) this.call(entry, settings);
    for (const entry of loading) if (!connecting.includes(entry)) this.call(entry);
  }

  define(file: string): void {
    const { definitions } = this.machine.world.models;
    for (const entry of entriesOf(this.machine, file)) {
      const { run, self } = entry;
      if (!DEFINES.test(textOf(run.scope.source, run.node))) continue;
      const isDone = self instanceof ClassValue ? definitions.has(self) : this.hasRun(run) || this.tried.has(run);
      if (!isDone) this.call(entry);
    }
  }

  change(entries: readonly Entry[]): void {
    for (const entry of entries) {
      const { run } = entry;
      if (!this.tried.has(run) && !this.hasRun(run) && CHANGES.test(textOf(run.scope.source, run.node))) {
        this.call(entry);
      }
    }
  }

  private hasRun({ node, scope }: Closure): boolean {
    const offsets = this.machine.world.models.reached.get(scope.source) ?? [];
    return [...offsets].some((offset) => offset >= startOf(node) && offset < endOf(node));
  }

  private call({ run, self }: Entry, argument: Value = this.argument): void {
    const { machine } = this;
    const args = argumentsFor(run, argument);
    this.tried.add(run);
    machine.attempt(() => callValue(machine, run, self, args, siteOf(run)));
  }
}

export interface Loaded {
  /** The value that stood in for the loader's arguments. */
  readonly standIn: Value;
  /** The models whose factories the application's loader left alone, although it called others. */
  readonly passedOver: readonly Obj[];
}

export function loadModels(machine: Machine, { loaders, definers, changers, callsAssociate }: ModelFiles): Loaded {
  const { definitions } = machine.world.models;
  const loader = new Loader(machine);
  for (const file of loaders) machine.modules.load(file);
  for (const file of definitions.size === 0 ? loaders : []) loader.start(file);
  // An `associate` that nothing calls adds no keys, and the queries work without them.
  const neverAssociated = new Set(callsAssociate ? [] : definitions.keys());
  const hasLoader = definitions.size > 0;
  for (const file of definers) machine.modules.load(file);
  const loaded = new Set(definitions.keys());
  for (const file of definers) loader.define(file);
  const passedOver = hasLoader ? [...definitions.keys()].filter((model) => !loaded.has(model)) : [];
  instantiateDefiners(machine, definers, loader.argument);

  const isLive = ({ self, name }: Entry) => !(self && name === 'associate' && neverAssociated.has(self));
  const exported = [...changers, ...definers].flatMap((file) => entriesOf(machine, file));
  loader.change([...[...definitions.keys()].flatMap(methodsOf), ...exported].filter(isLive));
  return { standIn: loader.argument, passedOver };
}
