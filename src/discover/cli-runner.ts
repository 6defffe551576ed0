import path from 'node:path';
import { valueOrResult } from '../evaluate/calls.js';
import type { Inspector } from '../evaluate/inspector.js';
import { readMember } from '../evaluate/members.js';
import { Obj, Prom, Unknown, type Value } from '../evaluate/values.js';
import { relativePath } from '../files/paths.js';
import { groupBy } from '../support/group.js';
import { describeConnection } from './connection.js';
import { hasGenerator } from './generator-config.js';
import { dependsOn } from './manifest.js';
import type { Package } from './package.js';
import { type LoopedCommand, loopedCommands } from './runner-loops.js';
import {
  type FoundTenancy,
  heldBy,
  listWith,
  slotsOfConnection,
  tenantSlots,
  tenantVariablesIn,
} from './runner-tenancy.js';
import { Trial } from './runner-trial.js';
import type { Runner } from './runner.js';
import { type ScriptCommand, scriptCommands } from './scripts.js';
import { cliStorage } from './storage.js';

/** One way in which the package starts sequelize-cli. */
interface Invocation {
  readonly cwd: string;
  readonly flags: ReadonlyMap<string, string>;
  readonly commands: readonly ScriptCommand[];
  readonly looped?: LoopedCommand;
}

const FLAG = /(?<![\w-])--([\w-]+)[= ]+(?:"([^"]*)"|'([^']*)'|([^\s-]\S*))/g;

const MIGRATES = /\b(?:db:migrate|migration:)/;
const SEEDS = /\bdb:seed(?::all)?(?![\w:])/;

function runsCli(command: string, subcommand: RegExp): boolean {
  const words = command.split(/\s+/);
  const tool = words.findIndex((word) => word.includes('sequelize'));
  return tool >= 0 && words.slice(tool + 1).some((word) => subcommand.test(word));
}

function invocationOf(command: ScriptCommand): Invocation {
  const flags = Array.from(command.text.matchAll(FLAG), ([, name = '', ...values]) => [name, values.join('')] as const);
  return { cwd: command.cwd, flags: new Map(flags), commands: [command] };
}

/** Scripts for tests and development come last, so that they decide nothing that another one does. */
function invocationsOf(home: Package, subcommand: RegExp): Invocation[] {
  const { manifest, root, workspace } = home;
  const isLocal = ({ script }: ScriptCommand) =>
    Number(/\b(?:test|ci|e2e|dev|development|local)\b/.test(`${script} ${manifest?.scripts.get(script)}`));
  const commands = scriptCommands(home).filter(({ text }) => runsCli(text, subcommand));
  const scripted = commands.sort((a, b) => isLocal(a) - isLocal(b)).map(invocationOf);
  const isGenerators = hasGenerator(home) && !dependsOn(home.manifests, /^sequelize-cli$/);
  const isSetUp = !isGenerators && workspace.files.kind(path.join(root, '.sequelizerc')) === 'file';
  const loops = loopedCommands(home).filter(({ text }) => subcommand.test(text) && runsCli(text, subcommand));
  const looped = loops.map((loop): Invocation => {
    const { flags } = invocationOf({ script: '', cwd: root, text: loop.text, alone: false });
    const known = [...flags].filter(([name]) => /path$|^(?:config|env)$/.test(name));
    return {
      cwd: root,
      flags: new Map(known.filter(([, value]) => /^[\w./-]+$/.test(value))),
      commands: [],
      looped: loop,
    };
  });
  const all: Invocation[] = [
    ...scripted,
    ...looped,
    ...(isSetUp ? [{ cwd: root, flags: new Map(), commands: [] }] : []),
  ];
  const alike = groupBy(all, ({ cwd, flags }) => JSON.stringify([cwd, ...flags]));
  return Array.from(alike.values(), (group) => ({
    ...group[0],
    commands: group.flatMap((one) => one.commands),
    looped: group.findLast((one) => one.looped)?.looped,
  }));
}

/** A config may export a function or a promise. */
function loadConfig({ machine }: Inspector, file: string): Value {
  const config = valueOrResult(machine, machine.modules.defaultOf(machine.modules.load(file)));
  return config instanceof Prom ? config.value : config;
}

/** A config holds one set of options, or one for each environment. */
function sectionsOf(inspector: Inspector, config: Value, wanted: readonly (string | undefined)[]): Value[] {
  const sections = [...wanted, 'production', 'development'].map((name) => name && inspector.assumed(config, name));
  // `sequelize init` writes a production section for MySQL, which many projects never touch.
  const isUntouched = (section: Value) => Number(inspector.assumed(section, 'database') === 'database_production');
  const named = sections.filter((section) => section instanceof Obj).sort((a, b) => isUntouched(a) - isUntouched(b));
  return named.length > 0 ? [...new Set(named)] : [config];
}

/** Any environment that records them counts, as it is not known in which one they run. */
function recordsSeeders(home: Package, { machine }: Inspector, sections: readonly Value[]): boolean | undefined {
  const storages = sections.map((section) => readMember(machine, section, 'seederStorage'));
  if (storages.some((storage) => storage === 'json' || storage === 'sequelize')) return true;
  const isRead = sections.every((section) => section instanceof Obj) && !storages.some((one) => one instanceof Unknown);
  return isRead || !home.spells('seederStorage') ? false : undefined;
}

const OF_TENANTS = /tenant/i;
const SHARED = /\b(?:public|shared|common|master|main|core|global|central|landlord|admin|system)\b/i;

/** The variables that may hold the tenant: those that a loop sets, or else those whose names say so. */
function variablesOf(home: Package, { looped, commands, flags }: Invocation, texts: readonly string[]) {
  if (looped) return looped.variables;
  const names = tenantVariablesIn(texts.join('\n'));
  if (names.length === 0) return [];
  // The shared history often has the same config, and leaves the variable unset.
  const own = [...commands.map(({ script }) => script), ...flags.values()].join(' ');
  const others = invocationsOf(home, MIGRATES).filter((other) => other.flags.size > 0 || other.looped);
  const isOthers = others.some((other) => other.looped ?? OF_TENANTS.test([...other.flags.values()].join(' ')));
  return OF_TENANTS.test(own) || !(isOthers || SHARED.test(own))
    ? names.map((name) => ({ name, list: undefined }))
    : [];
}

function tenancyOf(
  home: Package,
  invocation: Invocation,
  config: { readonly file?: string; readonly wanted: readonly (string | undefined)[] },
  migrations: readonly string[],
): FoundTenancy | undefined {
  if (invocation.looped?.byUrl) return invocation.looped.byUrl;
  const files = [...(config.file ? [config.file] : []), ...new Set([migrations[0]!, migrations.at(-1)!])];
  for (const { name: variable, list } of variablesOf(
    home,
    invocation,
    files.map((file) => home.skim(file, 'TENANT')),
  )) {
    const trial = new Trial(home, [variable], []);
    const [section] = sectionsOf(
      trial.inspector,
      config.file && loadConfig(trial.inspector, config.file),
      config.wanted,
    );
    const slots = tenantSlots(trial, slotsOfConnection(trial, [section]));
    const isRead = /SCHEMA|DB|DATABASE|TENANT$/.test(variable) && migrations.some((file) => home.skim(file, variable));
    if (slots.length === 0 && !isRead && !/SCHEMA/.test(invocation.looped ? variable : '')) continue;
    // Where neither is seen to take the name, the migrations can only get to the tenant through their connection.
    const kinds = slots.length > 0 || isRead ? slots.map(({ kind }) => kind) : (['search path'] as const);
    const held = heldBy(variable, slots);
    return { kinds, ...held, list: held.variable ? listWith(held.template, list) : undefined };
  }
  return undefined;
}

function runnerOf(home: Package, invocation: Invocation): Runner {
  const { cwd, flags } = invocation;
  const inspector = home.inspector(cwd);
  const { resolver } = inspector.machine.modules;
  const optionsFile = resolver.fileAt(path.resolve(cwd, flags.get('options-path') ?? '.sequelizerc'));
  const options = optionsFile && loadConfig(inspector, optionsFile);
  const option = (name: string) =>
    flags.get(name) ??
    inspector.assumedText(options, name) ??
    inspector.assumedText(options, name.replace('-path', 'Path'));

  const file = optionsFile ?? home.manifest?.file ?? cwd;
  const configFile = resolver.fileAt(path.resolve(cwd, option('config') ?? 'config/config'));
  const wanted = [option('env'), home.workspace.settings.env];
  const sections = sectionsOf(inspector, configFile && loadConfig(inspector, configFile), wanted);
  const url = option('url');
  return {
    tool: 'cli',
    ...invocation,
    file,
    folder: path.resolve(cwd, option('migrations-path') ?? 'migrations'),
    modelsFolder: path.resolve(cwd, option('models-path') ?? 'models'),
    seeders: {
      folder: path.resolve(cwd, option('seeders-path') ?? 'seeders'),
      isRecorded: () => recordsSeeders(home, inspector, sections),
    },
    signature: 'cli',
    storage: cliStorage(inspector, sections[0], cwd),
    trial: (migrations) => ({ tenancy: tenancyOf(home, invocation, { file: configFile, wanted }, migrations) }),
    connections: () => [
      ...(url ? [describeConnection(inspector, file, undefined, () => url)] : []),
      ...(configFile ? sections.map((section) => describeConnection(inspector, configFile, section)) : []),
    ],
  };
}

/** The files that sequelize-cli runs, by the newest release that the package's range allows. */
export function cliPattern({ manifests }: Package): RegExp {
  const range = manifests.map(({ dependencies }) => dependencies.get('sequelize-cli')).find(Boolean) ?? '';
  if (/^[\^~=v]*[0-5](?:\.|$)/.test(range)) return /\.js$/;
  if (/^[~=v]*6\.[01]\./.test(range)) return /\.c?js$/;
  return /^[~=v]*6\.[2-5]\.|^[=v]*6\.6\.0$/.test(range) ? /\.(?:c?js|ts)$/ : /\.c?[jt]s$/;
}

/** The histories that .sequelizerc and the package's scripts give to sequelize-cli. */
export function cliRunners(home: Package): Runner[] {
  return invocationsOf(home, MIGRATES).map((invocation) => runnerOf(home, invocation));
}

/** The ways in which the package's scripts have sequelize-cli run seeders. */
export function cliSeedRunners(home: Package): Runner[] {
  const scripted = invocationsOf(home, SEEDS).filter(({ commands }) => commands.length > 0);
  return scripted.map((invocation) => runnerOf(home, invocation));
}

/** What sequelize-cli would do if it were started beside a migrations folder that nothing names. */
export function impliedCliRunner(home: Package, folder: string): Runner {
  const beside = runnerOf(home, { cwd: path.dirname(folder), flags: new Map(), commands: [] });
  // It has to start where its config is, and then be told of a folder that is not its default.
  const cwd = beside.connections().length > 0 ? path.dirname(folder) : home.root;
  const named = relativePath(cwd, folder) || '.';
  const flags = new Map(named === 'migrations' ? [] : [['migrations-path', named]]);
  return { ...beside, cwd, flags, folder, signature: undefined };
}
