import path from 'node:path';
import picomatch from 'picomatch';

import type { Inspector } from '../evaluate/inspector.js';
import { ownValue } from '../evaluate/properties.js';
import { Arr, Closure, Obj, type Value } from '../evaluate/values.js';
import { endOf, startOf, textOf } from '../parse/nodes.js';
import { below, callNamedBy, identifiersMatching, isSpotOf, type Spot, wordPattern } from '../parse/spots.js';
import { memo } from '../support/memo.js';
import { connectionsIn } from './connection.js';
import { commandsStarting } from './launch.js';
import { dependsOn } from './manifest.js';
import type { Package } from './package.js';
import { hasPlainCallers, isStartedPlainly, isUsual, treatsAllAlike } from './plain-runner.js';
import { entryAround, programFiles, takesParameters } from './runner-entries.js';
import { loopedCommands } from './runner-loops.js';
import { listWith } from './runner-tenancy.js';
import type { Trial } from './runner-trial.js';
import { type Sighting, sightingsAt } from './runner-umzug.js';
import type { Runner } from './runner.js';
import { namesFile } from './scripts.js';
import { sequelizeStorage, type Storage } from './storage.js';

type Selection = Pick<Runner, 'folder' | 'takes' | 'ignores' | 'deep' | 'byName'>;

const CONSTRUCTS = /\bnew\s+(?:\w+\.)?[Uu]mzug\b/;
const LONGEST_GLOB = 1000;
const UMZUG_2_PATTERN = /^\d+[\w-]+\.js$/;

/** A glob as the folder that it starts from and a test of the paths below that. */
export function selectionOfGlob(glob: string, cwd: string, ignore: string[] = []): Selection {
  const { base, glob: rest } = picomatch.scan(glob);
  const folder = path.resolve(cwd, rest ? base : path.dirname(base));
  const matches = picomatch(rest || path.basename(base) || '*');
  const isIgnored = picomatch(ignore.filter(Boolean));
  const ignores = (file: string) => isIgnored(path.posix.join(base.replace(/^\.\/?/, ''), file));
  return { folder, takes: (file) => matches(file) && !ignores(file), ignores, deep: /\/|\*\*/.test(rest) };
}

/** Umzug 3: a glob, or a glob and its options. */
function globbed(inspector: Inspector, given: Value, root: string): Selection {
  const [glob, options] = given instanceof Arr ? given.items : [given];
  const text = inspector.assumedText(glob);
  const ignore = inspector.assumed(options, 'ignore');
  const ignored = (ignore instanceof Arr ? ignore.items : [ignore]).flatMap(
    (item) => inspector.assumedText(item) ?? [],
  );
  const cwd = options instanceof Obj && options.props.has('cwd') ? inspector.assumedText(options, 'cwd') : '.';
  if (!text || cwd === undefined || [text, ...ignored].some(({ length }) => length > LONGEST_GLOB)) return {};
  return selectionOfGlob(text, path.resolve(root, cwd), ignored);
}

/** Umzug 2: a folder and a pattern for names. */
function patterned(inspector: Inspector, migrations: Obj, root: string): Selection {
  const folder = migrations.props.has('path') ? inspector.assumedText(migrations, 'path') : 'migrations';
  const given = inspector.assumed(migrations, 'pattern');
  const special = given instanceof Obj ? given.special?.(given) : undefined;
  const pattern = special?.kind === 'regexp' ? new RegExp(special.source, special.flags.replace('g', '')) : undefined;
  const test = pattern ?? (migrations.props.has('pattern') ? undefined : UMZUG_2_PATTERN);
  return {
    folder: folder && path.resolve(root, folder),
    takes: test && ((file) => test.test(path.basename(file))),
    deep: inspector.assumed(migrations, 'traverseDirectories') === true,
    byName: true,
  };
}

function selectionOf(inspector: Inspector, migrations: Value, root: string): Selection {
  if (!(migrations instanceof Obj) || migrations.constructor !== Obj) return {};
  if (migrations.props.has('glob')) return globbed(inspector, inspector.assumed(migrations, 'glob'), root);
  return patterned(inspector, migrations, root);
}

/** A `resolve` that never names the context can only hand it on as it is. */
function leavesContextAlone(resolve: Value): boolean {
  return resolve instanceof Closure && !textOf(resolve.scope.source, resolve.node).includes('context');
}

/** Any other `resolve` may pass anything, so each migration's parameters then decide. */
function signatureOf(migrations: Value, written: string): Runner['signature'] {
  if (!(migrations instanceof Obj) || !migrations.props.has('glob')) return;
  const resolves = migrations.props.has('resolve');
  if (resolves && !leavesContextAlone(ownValue(migrations, 'resolve'))) return;
  // Umzug 3 ignores the `params` of Umzug 2, and still passes its one object.
  if (!resolves && migrations.props.has('params') && !/\bcontext\b/.test(written)) return 'umzug-query-interface';
  const context = /\bcontext\s*:\s*([\w.]+(?:\(\))?)\s*[,}]/.exec(written)?.[1] ?? '';
  if (/queryInterface(?:\(\))?$/i.test(context)) return 'umzug-query-interface';
  return /sequelize$/i.test(context) ? 'umzug-sequelize' : undefined;
}

const FORGETS = /\bstorage\s*:\s*(?:['"]none['"]|(?:\w+\.)?memoryStorage\(\))/;
const STORAGE = /\bnew\s+(?:\w+\.)?(?:Sequelize|JSON)Storage\b/g;

/** The `new …Storage(…)` in the options as they are written, or in a variable that they name. */
function storageCall(home: Package, { source, node }: Spot, written: string) {
  const calls = identifiersMatching(home.workspace.sources, source.lines.file, STORAGE).flatMap(
    (name) => callNamedBy(name) ?? [],
  );
  const isNamed = ({ parent }: Spot) =>
    isSpotOf(parent, 'VariableDeclarator') && wordPattern(textOf(source, parent.node.id)).test(written);
  const isWithin = (call: Spot) => startOf(node) <= startOf(call.node) && endOf(call.node) <= endOf(node);
  const within = calls.find(isWithin);
  return { call: within ?? calls.find(isNamed) ?? (calls.length === 1 ? calls[0] : undefined), within };
}

/** Umzug 3 is given a storage, and Umzug 2 its name and options. Both keep a JSON file unless told otherwise. */
function storageOf(home: Package, argument: Spot, written: string): Storage {
  if (FORGETS.test(textOf(argument.source, argument.node))) return { forgets: true };
  const inspector = home.inspector();
  const umzug = inspector.assumed(inspector.valueOf(argument));
  const { call, within } = storageCall(home, argument, written);
  const [given] = call?.node.arguments ?? [];
  const isDefault = umzug instanceof Obj && !umzug.open && !umzug.props.has('storage');
  // Evaluating a storage that is made in place would load the connection, and often every model.
  const named = within?.parent?.node.type === 'Property' ? undefined : inspector.assumedText(umzug, 'storage');
  const kind = isDefault ? 'json' : (named ?? (call && textOf(call.source, call.node.callee)));
  const options =
    call && given && !isDefault ? inspector.valueOf(below(call, given)) : inspector.assumed(umzug, 'storageOptions');
  if (/json/i.test(kind ?? '')) {
    return { file: path.resolve(home.root, inspector.assumedText(options, 'path') ?? 'umzug.json') };
  }
  const storage = sequelizeStorage(inspector, options);
  // A model of the project's own, or a storage, may still spell its table out.
  const spelled = /\btableName\s*:\s*['"`]([^'"`$]+)['"`]/.exec(written)?.[1];
  return { ...storage, tableName: storage.tableName ?? (storage.modelName ? undefined : spelled) };
}

function runnerAt(home: Package, name: Spot): Runner[] {
  const call = callNamedBy(name);
  const [argument] = call?.node.arguments ?? [];
  if (!call || !argument) return [];
  const inspector = home.inspector();
  const { file, text } = name.source.lines;
  const migrations = inspector.assumed(inspector.valueOf(below(call, argument)), 'migrations');
  const written = argument.type === 'Identifier' ? text : textOf(name.source, argument);
  const signature = signatureOf(migrations, written);
  const selectionIn = ({ inspector: own }: Trial, options: Value) =>
    selectionOf(own, own.assumed(options, 'migrations'), home.root);
  const plain = selectionOf(inspector, migrations, home.root);
  const hasParameters = takesParameters(entryAround(call));
  // A factory may be given the folder by each of its callers.
  const made =
    hasParameters && (!plain.folder || /\bglob\b[^,]*\?/.test(written))
      ? sightingsAt(home, call, { files: [], describe: selectionIn })
      : [];
  const selections = new Map(
    made.flatMap(({ described }) => (described.folder ? [[described.folder, described]] : [])),
  );
  const isPlain = () => signature && !hasParameters && !/\bresolve\b/.test(written) && isStartedPlainly(home, call);
  return (selections.size > 0 ? [...selections.values()] : [plain]).map((selection) => ({
    tool: 'umzug',
    file,
    byName: text.includes('.sort('),
    ...selection,
    signature,
    storage: storageOf(home, below(call, argument), written),
    commands: commandsStarting(home, file),
    hasCli: /\.runAsCLI\(/.test(text),
    connections: () => connectionsIn(home, file),
    trial(files, usesCls) {
      const startsIt = (word: string) => namesFile(word, home.root, file, home.root);
      const looped = loopedCommands(home).find((command) => command.text.split(/\s+/).some(startsIt));
      if (!looped && isPlain()) return {};
      const variables = looped?.variables.map((variable) => variable.name);
      const describe = (trial: Trial, options: Value) =>
        selections.size === 0 || selectionIn(trial, options).folder === selection.folder || undefined;
      // Of callers that differ, one without a transaction claims the least.
      const rank = ({ tenancy, calling }: Sighting<true>) =>
        [tenancy, tenancy, tenancy?.list, calling, calling && !calling.up?.transaction].filter(Boolean).length;
      const isSettled = ({ tenancy, calling }: Sighting<true>) =>
        !looped &&
        !tenancy &&
        selections.size === 0 &&
        calling?.up?.args.every(isUsual) === true &&
        !/tableName|modelName/.test(written) &&
        hasPlainCallers(home, call);
      const resolver = inspector.assumed(migrations, 'resolve');
      const isAlike = resolver instanceof Closure && treatsAllAlike(textOf(resolver.scope.source, resolver.node));
      const question = { files, tried: isAlike ? files.slice(0, 1) : files, describe, usesCls, variables, isSettled };
      const all = sightingsAt(home, call, question).sort((a, b) => rank(b) - rank(a));
      const [best] = all;
      // A program that goes through all tenants may do so only when it is told to, and takes one by its name too.
      const told = all.find(({ program, tenancy }) => program === best?.program && tenancy?.argument !== undefined);
      const { argument, template } = { ...best?.tenancy, ...told?.tenancy };
      const list = looped?.variables.find((variable) => variable.name === best?.tenancy?.variable)?.list;
      return {
        calling: best?.calling,
        storage: best?.storage,
        program: best?.program,
        tenancy: best?.tenancy
          ? { ...best.tenancy, argument, template, ...(list && { list: listWith(template, list) }) }
          : looped?.byUrl,
      };
    },
  }));
}

/** The histories that the package's `new Umzug(…)` calls run. */
export const umzugRunners = memo((home: Package): readonly Runner[] => {
  if (home.manifest?.dependencies.size && !dependsOn(home.manifests, /^(?:umzug|sequelize-cli)$/)) return [];
  return programFiles(home)
    .filter((file) => CONSTRUCTS.test(home.skim(file, 'zug')))
    .flatMap((file) => identifiersMatching(home.workspace.sources, file, new RegExp(CONSTRUCTS, 'g')))
    .flatMap((name) => runnerAt(home, name));
});
