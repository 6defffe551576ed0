/** `guardian generate` on a project held in memory. */
import path from 'node:path';
import { runInThisContext } from 'node:vm';
import { Sequelize } from 'sequelize';
import { expect } from 'vitest';
import { type GenerateOptions, proposeFor } from '../../src/autogenerate/generate.js';
import { analyseContents, ROOT } from '../support/scan.js';
import type { TestDatabase } from '../support/servers.js';

export type Files = Readonly<Record<string, string>>;

/** `written` are the new files by their paths. `deployed` holds the files of the release in production. */
export async function generateIn(files: Files, options: GenerateOptions, deployed?: Files) {
  const { dialect, dbVersion } = options;
  const analyse = async (contents: Files) => [await analyseContents(contents, { dialect, dbVersion })];
  const analyses = await analyse(files);
  const release = deployed && {
    ref: 'v1',
    commit: 'v1',
    analyses: deployed === files ? analyses : await analyse(deployed),
  };
  const [proposal] = await proposeFor(analyses, options, release);
  const written: Files = Object.fromEntries(proposal!.files.map((file) => [path.relative(ROOT, file.path), file.text]));
  return { ...proposal!, written };
}

export const load = (source: string) => runInThisContext(`(module) => { ${source}\nreturn module.exports; }`)({});

export async function run({ queryInterface }: TestDatabase, files: Files, direction = 'up'): Promise<void> {
  const names = Object.keys(files).sort();
  for (const name of direction === 'up' ? names : names.reverse()) {
    const step = load(files[name]!)[direction];
    await step(queryInterface, Sequelize).catch((error: Error) =>
      expect.fail(`${direction} of ${name}: ${error.message}`),
    );
  }
}
