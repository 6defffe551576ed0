import path from 'node:path';
import type { Package } from '../../discover/package.js';
import type { Project } from '../../discover/project.js';
import { functionOf, isFunction } from '../../engine/locate.js';
import { type Node, placeOf, walk } from '../../parse/nodes.js';
import type { ParsedFile } from '../../parse/source.js';
import type { Migration, Run } from '../../replay/history.js';
import type { Analysis } from '../../scan/analyse.js';
import { firstRunnerOf, isModuleFolder, packageOf } from './first-runner.js';
import { RECENT } from './naming.js';
import { type Template, templateOf } from './template.js';

/** What the project's migrations and its runner show of how a new one is to be written. */
export interface Conventions {
  readonly home: Package;
  /** The newest scripts, the last one last. Before the first migration, some models. */
  readonly recent: readonly ParsedFile[];
  /** The comments with which they all start, such as a licence. */
  readonly header: string;
  /** Undefined where the migrations are SQL files. */
  readonly template?: Template;
  /** The file whose ending a new one takes. */
  readonly like: string;
}

const MOST_TRIED = 50;

/** What the runner's own generator or its manual would write. */
function usualTemplate(home: Package, project: Project, file: string): Template {
  const isTypeScript = file.endsWith('ts');
  const isModule =
    isTypeScript || file.endsWith('.mjs') || (file.endsWith('.js') && isModuleFolder(home, path.dirname(file)));
  const annotation = project.launch.tool === 'cli' ? `/** @type {import('sequelize-cli').Migration} */` : '';
  const text = isModule
    ? `export async function up()${isTypeScript ? ': Promise<void>' : ''} {}`
    : `'use strict';\n${annotation}\nmodule.exports = { async up() {} };`;
  const source = home.workspace.sources.excerpt(file, text) as ParsedFile;
  let found: Node | undefined;
  walk(source.program, (node) => void (found ??= isFunction(node) ? node : undefined));
  const pattern = { source, up: functionOf(source, { place: placeOf(source, found!) } as Run)! };
  return templateOf(pattern, project) ?? templateOf(pattern, { ...project, calling: undefined })!;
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

export function conventionsOf(analysis: Analysis): Conventions {
  const { project, workspace, history } = analysis;
  const home = packageOf(analysis);
  const parsed = (file: string) => [workspace.sources.get(file)].find((source) => source.status === 'parsed');
  if (history.migrations.length === 0) {
    const { project: first, like } = firstRunnerOf(home, project);
    const files = [...new Set(analysis.models.models.map(({ place }) => place.file))].slice(0, RECENT / 2);
    const recent = files.flatMap((file) => parsed(file) ?? []);
    return { home, recent, header: '', template: usualTemplate(home, first, like), like };
  }
  // A stray file with no number sorts last, however old it is.
  const numbered = history.migrations.filter(({ name }) => /^\D{0,10}\d/.test(name));
  const migrations = (numbered.length > 0 ? numbered : history.migrations).slice(-MOST_TRIED).reverse();
  const scripts = migrations.filter(({ file }) => !file.endsWith('.sql'));
  if (scripts.length === 0) {
    return { home, recent: [], header: '', like: migrations[0]!.file };
  }
  const follow = (migration: Migration) => {
    const { up: run, loadError } = migration;
    const isUsual = !loadError && !project.calling?.exceptions[migration.file];
    const source = isUsual && run?.operations.length && !run.thrown ? parsed(migration.file) : undefined;
    const up = source && functionOf(source, run!);
    return up && templateOf({ source, up, run: run! }, project);
  };
  const usable: Template[] = [];
  for (const [age, migration] of scripts.entries()) {
    if (usable.at(-1)?.hasTypes || (usable.length > 0 && age >= RECENT)) break;
    const template = follow(migration);
    if (template && path.extname(template.file) === path.extname((usable[0] ?? template).file)) usable.push(template);
  }
  const [newest, typed] = [usable[0], usable.find(({ hasTypes }) => hasTypes)];
  const like = (newest ?? scripts[0]!).file;
  const isAlike = typed?.style.queryInterface === newest?.style.queryInterface;
  const template = (isAlike ? typed : undefined) ?? newest ?? usualTemplate(home, project, like);
  const alike = scripts.filter(({ file }) => path.extname(file) === path.extname(like)).slice(0, RECENT / 2);
  const recent = alike.flatMap((migration) => parsed(migration.file) ?? []).reverse();
  return { home, recent, header: headerOf(recent), template, like };
}
