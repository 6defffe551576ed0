import path from 'node:path';
import { DEFAULT_DATABASE } from '../config/defaults.js';
import type { DatabaseSettings } from '../config/settings.js';
import { ancestors, isInside, relativePath } from '../files/paths.js';
import type { Workspace } from '../parse/workspace.js';
import { GuardianError, NothingFound } from '../support/errors.js';
import { uniqueBy } from '../support/group.js';
import { applicationConnections } from './connection.js';
import { describeProject } from './describe-project.js';
import { declaredHistories, findHistories, type FoundHistory, namedHistory } from './histories.js';
import { isForeign } from './layout.js';
import { declaredFolder, findModelPaths, grown, namedModelPaths } from './model-paths.js';
import { findPackages, isPackageRoot, type Package } from './package.js';
import type { Project } from './project.js';
import { type Found, inRunningOrder } from './running-order.js';
import { findSeeders } from './seeders.js';
import { withStatedTenancy } from './stated-tenancy.js';

/** The packages in view, and what they hold. */
class Survey {
  private found: FoundHistory[] | undefined;

  constructor(readonly packages: readonly Package[]) {}

  get histories(): readonly FoundHistory[] {
    return (this.found ??= this.packages.flatMap(findHistories).filter(
      // A workspace's scripts may name the folder of a package inside it, which finds it too.
      (history, _, all) => history === this.mainClaim(history, all),
    ));
  }

  /** Packages with models and no migrations of their own. */
  get modelPackages(): Package[] {
    return this.packages.filter(
      (home) =>
        home.mayUseSequelize &&
        !this.histories.some((history) => history.home === home) &&
        home.modelFiles().length > 0,
    );
  }

  packageOf(file: string): Package {
    const around = this.packages.filter(({ root }) => isInside(root, file));
    const [nearest] = around.sort((a, b) => b.root.length - a.root.length);
    if (nearest) return nearest;
    const { workspace } = this.packages[0]!;
    const root = ancestors(file, workspace.files.root).find((folder) => isPackageRoot(workspace.files, folder));
    return root && root !== workspace.files.root ? findPackages(workspace, root)[0]! : this.packages[0]!;
  }

  /** The other package that holds both a history's migrations and the models that its runner names. */
  realHomeOf(history: FoundHistory): Package | undefined {
    const holder = history.folders[0] === undefined ? history.home : this.packageOf(history.folders[0]);
    return holder !== history.home && declaredFolder(history, holder) ? holder : undefined;
  }

  /**
   * The history for a package's models: the one that names them, the only one that has none itself, or the only one
   * whose connection it can use.
   */
  hostOf(lodger: Package): FoundHistory | undefined {
    const naming = this.histories.find((history) => this.realHomeOf(history) === lodger);
    if (naming) return naming;
    const bare = this.histories.filter(({ home }) => home.modelFiles().length === 0);
    if (bare.length === 1) return bare[0];
    const shares = this.histories.length === 1 && applicationConnections(lodger).length === 0;
    return shares ? this.histories[0] : undefined;
  }

  private mainClaim({ folders }: FoundHistory, all: readonly FoundHistory[]): FoundHistory | undefined {
    const claims = all.filter((other) => other.folders[0] === folders[0]);
    return claims.findLast(({ runners }) => runners.length > 0) ?? claims.at(-1);
  }
}

/** A folder inside a package is scanned as part of it, unless it holds a project that the package knows nothing of. */
function survey(workspace: Workspace): Survey {
  const { files, settings } = workspace;
  const { cwd } = settings;
  const here = new Survey(findPackages(workspace, cwd));
  const top = ancestors(cwd, files.root).find((folder) => isPackageRoot(files, folder));
  if (!top || top === cwd || isForeign(top, cwd + path.sep) || here.packages.length > 1) return here;
  const around = new Survey(findPackages(workspace, top));
  const { histories } = declaredHistories(around.packages[0]!);
  const isKnown = histories.some(({ folders }) => folders.some((folder) => isInside(cwd, folder)));
  const isPart = here.histories.length === 0 || here.histories.some(({ folders }) => folders.includes(cwd));
  return isKnown || (isPart && around.packages[0]!.mayUseSequelize) ? around : here;
}

/** The workspace's packages that a history's own depends on, and whose models it would take in a scan of them all. */
function lodgersOutside(view: Survey, { home, folders }: FoundHistory): Package[] {
  const { workspace, manifest, manifests } = home;
  if (!manifest || manifests.length < 2) return [];
  const { resolver } = home.inspector().machine.modules;
  const roots = [...manifest.dependencies.keys()]
    .flatMap((name) => resolver.folderOfPackage(name) ?? [])
    .filter((root) => !view.packages.some((seen) => seen.root === root))
    .filter((root) => findPackages(workspace, root)[0]!.modelFiles().length > 0);
  if (roots.length === 0) return [];
  const whole = new Survey(findPackages(workspace, workspace.files.root));
  return whole.modelPackages.filter(
    (lodger) => roots.includes(lodger.root) && whole.hostOf(lodger)?.folders.some((folder) => folders.includes(folder)),
  );
}

function projectOf(view: Survey, history: FoundHistory, settings: DatabaseSettings): Project {
  const { home, folders } = history;
  const found = view.histories.filter((other) => other.home === home);
  const same = found.find((other) => other.folders.some((folder) => folders.includes(folder)));
  const siblings = [history, ...found.filter((other) => !other.folders.some((folder) => folders.includes(folder)))];
  const lodgers = same
    ? [...view.modelPackages.filter((lodger) => view.hostOf(lodger) === same), ...lodgersOutside(view, same)]
    : [];
  const discovered = () =>
    findModelPaths(history, folders.length > 0 ? siblings : [history], lodgers, view.realHomeOf(history) !== undefined);
  const named = settings.models && namedModelPaths(home, settings.models);
  const modelPaths = named && settings.modelsMayGrow ? grown(home, named, discovered()) : (named ?? discovered());
  const owners = new Set([home, ...lodgers, ...(settings.models ?? []).map((file) => view.packageOf(file))]);
  const dependents = view.packages.filter(({ manifest }) =>
    [...owners].some((owner) => manifest?.dependencies.has(owner.manifest?.name ?? '')),
  );
  return describeProject({
    history,
    settings,
    modelPaths,
    seeders: findSeeders(history, siblings, settings),
    users: uniqueBy([...owners, ...dependents], ({ root }) => root),
  });
}

function withoutMigrations(home: Package): FoundHistory {
  return { home, folders: [], migrations: [], runners: [] };
}

function historiesFor(view: Survey, settings: DatabaseSettings, cwd: string): readonly FoundHistory[] {
  const { migrations, models } = settings;
  if (migrations?.[0]) return [namedHistory(view.packageOf(migrations[0]), migrations)];
  const inside = view.histories.filter(({ folders }) => folders.some((folder) => isInside(cwd, folder)));
  const histories = inside.length > 0 ? inside : view.histories;
  if (models?.[0]) {
    const home = view.packageOf(models[0]);
    const own = histories.filter((history) => history.home === home);
    return own.length > 0 ? own : histories.length === 1 ? histories : [withoutMigrations(home)];
  }
  return [...histories, ...view.modelPackages.filter((home) => !view.hostOf(home)).map(withoutMigrations)];
}

function nothingFound(cwd: string, named: readonly string[] | undefined): NothingFound {
  if (named) {
    return new NothingFound(
      `There are no migrations in ${named.map((file) => relativePath(cwd, file)).join(', ')}.`,
      'Name the folder that holds the .js, .ts or .sql migration files.',
    );
  }
  return new NothingFound(
    `No Sequelize migrations or models were found in ${cwd}.`,
    "Run guardian in the project's folder, or name them with --migrations PATH and --models PATH.",
  );
}

/** The histories that the scan leaves out. One of them may build the same database as one that it takes. */
function background(view: Survey, found: readonly Found[], { settings }: Workspace): Found[] {
  const taken = new Set(found.flatMap(({ history }) => history.folders));
  const homes = new Set(found.map(({ history }) => history.home));
  const others = settings.otherDatabases
    ? settings.otherDatabases.map((own) => ({ own, history: historiesFor(view, own, settings.cwd)[0]! }))
    : view.histories
        .filter(({ home, runners }) => homes.has(home) && runners.length > 0)
        .map((history) => ({ history, own: undefined }));
  return others.flatMap(({ history, own }) => {
    if (history.folders.some((folder) => taken.has(folder))) return [];
    const { dialect, dbVersion, migrations } = found[0]!.project.settings;
    // Settings that name no migrations are those of every history.
    const inherited = migrations ? { ...DEFAULT_DATABASE, dialect, dbVersion } : found[0]!.project.settings;
    try {
      return { history, project: { ...projectOf(view, history, own ?? inherited), isBackground: true } };
    } catch (error) {
      if (error instanceof GuardianError) return [];
      throw error;
    }
  });
}

/** Finds every migration history at or below the working directory, with its models and its database. */
export function discover(workspace: Workspace): Project[] {
  const { cwd, databases } = workspace.settings;
  const view = survey(workspace);
  const found = databases.flatMap((settings) => {
    const histories = historiesFor(view, settings, cwd);
    const isEmpty = ({ migrations, home }: FoundHistory) =>
      migrations.length === 0 && !settings.models && home.modelFiles().length === 0;
    if (histories.every(isEmpty)) throw nothingFound(cwd, settings.migrations);
    return histories.map((history) => ({ history, project: projectOf(view, history, settings) }));
  });
  return inRunningOrder(withStatedTenancy([...found, ...background(view, found, workspace)]));
}
