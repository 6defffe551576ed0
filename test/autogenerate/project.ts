/** `guardian generate` on a project held in memory. */
import path from 'node:path';
import { type GenerateOptions, proposeFor } from '../../src/autogenerate/generate.js';
import { analyseContents, ROOT } from '../support/scan.js';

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
