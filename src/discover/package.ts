import path from 'node:path';
import { Inspector } from '../evaluate/inspector.js';
import { Machine } from '../evaluate/machine.js';
import { ancestors } from '../files/paths.js';
import { isCommand } from '../files/relevance.js';
import type { Workspace } from '../parse/workspace.js';
import type { Clue, Files } from '../support/files.js';
import { groupBy } from '../support/group.js';
import { textOrEmpty } from '../support/read-text.js';
import { TENANT } from '../support/tenant.js';
import { dialectOfDriver, isFile } from './dialect-names.js';
import { type DialectVariable, dialectVariables, isDevelopersSqlite } from './environment.js';
import { definesModel, isApplicationSource, isBuilt, isForeign } from './layout.js';
import { dependsOn, type Manifest, manifestsAbove, readManifest } from './manifest.js';

const RUNS_WITH_NODE = /^#!.*\bnode\b/;
const MARKER = /[\\/](?:package\.json|\.sequelizerc)$/;

/** A folder with a package.json or a .sequelizerc, or else the folder that is scanned. */
export class Package {
  /** Its own, if it has one, and those around it. */
  readonly manifests: readonly Manifest[];
  readonly manifest: Manifest | undefined;
  readonly sourceFiles: readonly string[];
  private readonly inspectors = new Map<string, Inspector>();
  private foundVariables: DialectVariable[] | undefined;

  /** @param files Its files, without those of the packages inside it, tests and examples. */
  constructor(
    readonly workspace: Workspace,
    readonly root: string,
    readonly files: readonly string[],
  ) {
    this.manifests = manifestsAbove(workspace.files, root);
    this.manifest = this.manifests.find(({ file }) => path.dirname(file) === root);
    this.sourceFiles = files.filter(
      (file) => isApplicationSource(root, file) || (isCommand(file) && RUNS_WITH_NODE.test(this.text(file))),
    );
  }

  /** With no dependencies listed there is nothing to say that it does not. */
  get mayUseSequelize(): boolean {
    return !this.manifest?.dependencies.size || dependsOn(this.manifests, /sequelize|^umzug$/);
  }

  get variables(): readonly DialectVariable[] {
    return (this.foundVariables ??= dialectVariables(this.workspace.files, this.root).filter(
      (variable) => !(isDevelopersSqlite(variable) && this.runsOnServer),
    ));
  }

  /** The environment that is judged is a deployed one, which installs a database server's driver. */
  private get runsOnServer(): boolean {
    const isServerDriver = (name: string) => !isFile(dialectOfDriver(name) ?? 'sqlite');
    return (
      this.workspace.settings.env !== 'development' &&
      this.manifests.some(({ dependencies, devOnly }) =>
        [...dependencies.keys()].some((name) => !devOnly.has(name) && isServerDriver(name)),
      )
    );
  }

  text(file: string): string {
    return textOrEmpty(this.workspace.files, file);
  }

  /** The text if it has the clue. A search through many files asks this way, so that most edits leave its result valid. */
  skim(file: string, clue: Clue): string {
    return this.workspace.files.skim(file, clue);
  }

  /** `clue` is a part of every match. It is far quicker to look for, above all when it starts with a rare letter. */
  sourcesMatching(pattern: RegExp, clue?: Clue): string[] {
    const clues = clue ? [clue, pattern] : pattern;
    return this.sourceFiles.filter((file) => this.skim(file, clues));
  }

  /** Whether any file that may configure something has the name of this option. */
  spells(option: string): boolean {
    // Guardian's own baseline and reports name the option that a finding says is missing.
    const mayConfigure = (file: string) =>
      /\.(?:[cm]?[jt]s|json5?|ya?ml)$|\.env|rc$/.test(file) && !/(?:\block\b|guardian)[^\\/]*$/.test(file);
    const places = [...this.files.filter(mayConfigure), ...this.variables.map(({ file }) => file)];
    return places.some((file) => this.skim(file, option));
  }

  modelFiles(): string[] {
    return this.sourceFiles.filter((file) => definesModel(this.workspace.files, file));
  }

  /** Evaluates the package's code as a process that is started in `cwd` would. */
  inspector(cwd = this.root): Inspector {
    let inspector = this.inspectors.get(cwd);
    if (!inspector) {
      const { settings } = this.workspace;
      const fromFiles = this.variables.toReversed().map(({ name, value }) => [name, value] as const);
      const tenants = settings.databases.flatMap(({ tenantVariable: name }) => (name ? [[name, TENANT] as const] : []));
      const variables = new Map([...fromFiles, ['NODE_ENV', settings.env], ...settings.variables, ...tenants]);
      this.inspectors.set(cwd, (inspector = new Inspector(new Machine(this.workspace, { cwd, variables }))));
    }
    return inspector;
  }
}

export function isPackageRoot(files: Files, folder: string): boolean {
  return files.kind(path.join(folder, '.sequelizerc')) === 'file' || readManifest(files, folder) !== undefined;
}

/** `top` and the packages below it. */
export function findPackages(workspace: Workspace, top: string): Package[] {
  const folders = [...groupBy(workspace.files.walk(top), (file) => path.dirname(file))].filter(
    ([folder]) => !isForeign(top, folder + path.sep),
  );
  const marked = folders
    .filter(([folder, files]) => files.some((file) => MARKER.test(file)) && !isBuilt(top, folder + path.sep))
    .map(([folder]) => folder);
  const roots = new Set([top, ...marked.filter((folder) => isPackageRoot(workspace.files, folder))]);
  const byRoot = groupBy(folders, ([folder]) => ancestors(folder, top).find((above) => roots.has(above)));
  return Array.from(roots, (root) => new Package(workspace, root, byRoot.get(root)?.flatMap(([, own]) => own) ?? []));
}
