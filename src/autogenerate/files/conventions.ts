import path from 'node:path';
import { findPackages, Package } from '../../discover/package.js';
import type { Project } from '../../discover/project.js';
import { umzugRunners } from '../../discover/umzug-runner.js';
import { functionOf, isFunction, pathTo } from '../../engine/locate.js';
import { ancestors } from '../../files/paths.js';
import { type Node, placeOf, walk } from '../../parse/nodes.js';
import type { ParsedFile } from '../../parse/source.js';
import type { Migration } from '../../replay/history.js';
import type { Analysis } from '../../scan/analyse.js';
import { RECENT } from './naming.js';
import { Template } from './template.js';

/** What the project's migrations and its runner show of how a new one is to be written. */
export interface Conventions {
  readonly home: Package;
  readonly folder: string;
  /** The newest scripts, the last one last. */
  readonly recent: readonly ParsedFile[];
  /** The comments with which they all start, such as a licence. */
  readonly header: string;
  /** Undefined where the migrations are SQL files. */
  readonly template?: Template;
  /** The file whose ending a new one takes. */
  readonly like: string;
}

const MOST_TRIED = 50;

function isModuleFolder({ workspace: { files } }: Package, folder: string): boolean {
  const manifests = ancestors(folder, files.root).map((above) =>
    files.json(path.join(above, 'package.json'), /^type$/),
  );
  return manifests.find(Boolean)?.type === 'module';
}

/** The ending that the runner takes, where no migration shows one. */
function firstEnding(home: Package, project: Project, folder: string): string {
  const runner = umzugRunners(home).find(({ file }) => file === project.launch.file);
  const isModule = isModuleFolder(home, folder);
  if (!runner) return isModule ? '.cjs' : '.js';
  const own = path.extname(runner.file);
  const endings = [own, '.js', '.ts', '.cjs', '.mjs'].flatMap((one) => [one, `.migration${one}`]);
  const takes = (ending: string) => runner.takes?.(`20000101000000-first${ending}`) ?? true;
  return own === '.ts' && takes('.js') && runner.folder !== folder ? own : (endings.find(takes) ?? own);
}

/** What the runner's own generator or its manual would write. */
function usualText(home: Package, { runner }: Project, file: string): string {
  const isTypeScript = file.endsWith('ts');
  const isModule =
    isTypeScript || file.endsWith('.mjs') || (file.endsWith('.js') && isModuleFolder(home, path.dirname(file)));
  const isUmzug = runner === 'umzug-query-interface' || runner === 'umzug-sequelize';
  const [name, type] = runner === 'umzug-sequelize' ? ['sequelize', 'Sequelize'] : ['queryInterface', 'QueryInterface'];
  const typed = (annotation: string) => (isTypeScript ? `: ${annotation}` : '');
  const parameters = isUmzug ? `{ context: ${name} }${typed(`{ context: ${type} }`)}` : name + typed(type);
  if (isModule) {
    const imports = isTypeScript ? `import type { ${type} } from 'sequelize';` : '';
    return `${imports}\nexport async function up(${parameters})${typed('Promise<void>')} {}`;
  }
  const annotation = isUmzug ? '' : `/** @type {import('sequelize-cli').Migration} */`;
  return `'use strict';\n${annotation}\nmodule.exports = { async up(${parameters}) {} };`;
}

function usualTemplate(home: Package, project: Project, file: string): Template {
  const source = home.workspace.sources.excerpt(file, usualText(home, project, file)) as ParsedFile;
  let found: Node | undefined;
  walk(source.program, (node) => void (found ??= isFunction(node) ? node : undefined));
  const run = { signature: project.runner ?? 'cli', operations: [], place: placeOf(source, found!) };
  const above = pathTo(source, run.place);
  const up = { node: above.findLast(isFunction)!, path: above.slice(0, above.findLastIndex(isFunction)) };
  const isCli = project.launch.tool === 'cli';
  return Template.of({ source, up, run }, { ...project, runner: project.runner ?? (isCli ? 'cli' : undefined) })!;
}

function headerOf(recent: readonly ParsedFile[]): string {
  const [last = [], ...others] = recent
    .slice(-3)
    .reverse()
    .map(({ comments, program, lines }) => {
      const first = program.body[0] ? placeOf({ lines } as ParsedFile, program.body[0]).start : 0;
      return comments.filter(({ end }) => end <= first).map(({ start, end }) => lines.text.slice(start, end));
    });
  const isShared = (comment: string) => others.length > 0 && others.every((other) => other.includes(comment));
  return last
    .filter((comment) => isShared(comment) && !/@type|guardian-|^\/\/\/usr|generated/i.test(comment))
    .join('\n');
}

export function conventionsOf({ project, workspace, history }: Analysis): Conventions {
  const home = findPackages(workspace, project.root)[0] ?? new Package(workspace, project.root, []);
  const folder = project.migrationFolders[0] ?? path.join(project.root, 'migrations');
  // A stray file with no number sorts last, however old it is.
  const numbered = history.migrations.filter(({ name }) => /^\D{0,10}\d/.test(name));
  const migrations = (numbered.length > 0 ? numbered : history.migrations).slice(-MOST_TRIED).reverse();
  const scripts = migrations.filter(({ file }) => !file.endsWith('.sql'));
  if (migrations.length > 0 && scripts.length === 0) {
    return { home, folder, recent: [], header: '', like: migrations[0]!.file };
  }
  const parsed = ({ file }: Migration) => [workspace.sources.get(file)].find((source) => source.status === 'parsed');
  const templateOf = (migration: Migration) => {
    const { up: run, loadError } = migration;
    const source = run && run.operations.length > 0 && !run.thrown && !loadError ? parsed(migration) : undefined;
    const up = source && functionOf(source, run!);
    return up && Template.of({ source, up, run: run! }, project);
  };
  const usable: Template[] = [];
  for (const [age, migration] of scripts.entries()) {
    if (usable.at(-1)?.hasTypes || (usable.length > 0 && age >= RECENT)) break;
    const template = templateOf(migration);
    if (template && path.extname(template.file) === path.extname((usable[0] ?? template).file)) usable.push(template);
  }
  const [newest, typed] = [usable[0], usable.find(({ hasTypes }) => hasTypes)];
  const like = newest?.file ?? scripts[0]?.file ?? path.join(folder, `first${firstEnding(home, project, folder)}`);
  const isAlike = typed?.style.queryInterface === newest?.style.queryInterface;
  const template = (isAlike ? typed : undefined) ?? newest ?? usualTemplate(home, project, like);
  const alike = scripts.filter(({ file }) => path.extname(file) === path.extname(like)).slice(0, RECENT / 2);
  const recent = alike.flatMap((migration) => parsed(migration) ?? []).reverse();
  return { home, folder, recent, header: headerOf(recent), template, like };
}
