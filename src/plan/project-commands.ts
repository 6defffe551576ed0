import path from 'node:path';
import type { Release } from '../live/release.js';
import type { Migration } from '../replay/history.js';
import { shellWord } from '../support/shell.js';
import { type Block, named, sh, text } from './runbook.js';
import type { PlanOptions } from './select.js';

/** A guardian command with the flags that made this project what it is. */
export function guardianCommand(options: PlanOptions, ...words: string[]): string {
  const flags = Object.entries({
    config: options.config,
    migrations: options.migrations,
    models: options.models,
    dialect: options.dialect,
    'db-version': options.dbVersion,
    env: options.env,
  });
  const given = flags.flatMap(([flag, values]) => [values ?? []].flat().flatMap((value) => [`--${flag}`, value]));
  return ['npx guardian', ...[...words, ...given].map(shellWord)].join(' ');
}

/** A package script is preferred to a bare command, as it carries the project's own flags. */
function findScript({ project, workspace }: Release, wanted: RegExp): string | undefined {
  let scripts: object;
  try {
    scripts = JSON.parse(workspace.files.read(path.join(project.root, 'package.json')) ?? '{}').scripts ?? {};
  } catch {
    return undefined;
  }
  const fitting = Object.entries(scripts).filter(
    ([name, command]) =>
      wanted.test(command) &&
      !/[;&|]/.test(command) &&
      !/\b(test|dev|development|local|staging|seed)\b/i.test(`${name} ${command}`),
  );
  const [name] = fitting.find(([candidate]) => /prod/.test(candidate)) ?? fitting[0] ?? [];
  return name && `npm run ${shellWord(name)}`;
}

function inProject({ project, relative }: Release, commands: readonly string[]): Block {
  const folder = relative(project.root);
  const lines = commands.map((command) => `NODE_ENV=production ${command}`);
  const chain = lines.join(' &&\n');
  return sh(folder === '' || folder === '.' ? chain : `(cd ${shellWord(folder)} && ${chain})`);
}

function runsWithUmzug({ project }: Release): boolean {
  return project.runnerFiles.length > 0 || project.runner?.startsWith('umzug') === true;
}

function throughUmzug({ project, relative }: Release, code: string): Block[] {
  const [runner] = project.runnerFiles;
  return [
    text(`Through the project's Umzug instance${runner ? `, in ${named(relative(runner))}` : ''}:`),
    { kind: 'js', code },
  ];
}

export function migrateCommand(release: Release): Block[] {
  if (runsWithUmzug(release)) return throughUmzug(release, 'await umzug.up();');
  return [inProject(release, [findScript(release, /db:migrate(?![:\w])/) ?? 'npx sequelize-cli db:migrate'])];
}

export function undoCommand(release: Release, migrations: readonly Migration[]): Block[] {
  const names = migrations.map(({ name }) => name).reverse();
  const compiled = names.some((name) => /\.[cm]?ts$/.test(name))
    ? [text(`If the compiled files were run, use their names, as ${named(release.project.metaTable)} has them.`)]
    : [];
  if (runsWithUmzug(release)) {
    return [...throughUmzug(release, `await umzug.down({ migrations: ${JSON.stringify(names)} });`), ...compiled];
  }
  const script = findScript(release, /db:migrate:undo(?![:\w])/);
  const undo = script ? `${script} --` : 'npx sequelize-cli db:migrate:undo';
  const commands = names.map((name) => `${undo} --name ${shellWord(name)}`);
  return [inProject(release, commands), ...compiled];
}
