import path from 'node:path';
import { ancestors, isInside, relativePath } from '../files/paths.js';
import { workingTree } from '../files/state.js';
import { GuardianError } from '../support/errors.js';
import type { Files } from '../support/files.js';
import type { ProjectOptions } from './options.js';
import type { Config } from './schema.js';
import { readOwnFile } from './stored.js';

export const CONFIG_FILE = 'guardian.config.json';

const REMEDY = 'Correct it. docs/configuration.md lists the keys, and `guardian rules` the rules.';

/** A dependency or script may be called "guardian" too, but its value is a string. */
const GUARDIAN_KEY = /"guardian"\s*:\s*[^\s"]/;

async function parse(file: string, text: string, name: string): Promise<unknown> {
  const { parseJson } = await import('./json.js');
  const content = parseJson(text, name, 'Correct it. Comments and trailing commas are allowed.');
  return path.basename(file) === 'package.json' ? (content as { guardian?: unknown } | null)?.guardian : content;
}

/** The nearest guardian.config.json, or package.json with a `guardian` key, at or above a directory. */
export async function findConfig(files: Files, directory: string): Promise<string | undefined> {
  for (const folder of ancestors(directory, files.root)) {
    const own = path.join(folder, CONFIG_FILE);
    const manifest = path.join(folder, 'package.json');
    if (files.kind(own) === 'file') return own;
    const text = readOwnFile(files, manifest) ?? '';
    if (GUARDIAN_KEY.test(text) && (await parse(manifest, text, relativePath(directory, manifest)))) return manifest;
  }
  return undefined;
}

export async function chosenConfig(files: Files, home: string, options: ProjectOptions): Promise<string | undefined> {
  return options.config === undefined ? findConfig(files, home) : path.resolve(options.cwd ?? home, options.config);
}

function contentOf(files: Files, file: string, name: string): Promise<unknown> {
  // Only --config can name a file outside the repository.
  const holder = isInside(files.root, file) ? files : workingTree(path.parse(file).root);
  const text = readOwnFile(holder, file);
  if (text === undefined) {
    throw new GuardianError(`The config file ${name} does not exist.`, 'Check --config, or run `guardian init`.');
  }
  return parse(file, text, name);
}

export async function readConfig(files: Files, file: string, cwd: string, ruleIds: readonly string[]): Promise<Config> {
  const name = relativePath(cwd, file);
  const [content, { validate }, { configSchema }] = await Promise.all([
    contentOf(files, file, name),
    import('./validate.js'),
    import('./schema.js'),
  ]);
  const label = path.basename(file) === 'package.json' ? `The "guardian" key of ${name}` : name;
  return validate(configSchema(ruleIds), content, label, REMEDY);
}

/** Read ahead of the other keys, because it says which states of the repository to open. */
export async function configuredRelease(files: Files, home: string, options: ProjectOptions) {
  try {
    const file = await chosenConfig(files, home, options);
    const ref: unknown = file && Object(await contentOf(files, file, file)).deployed;
    return typeof ref === 'string' && ref !== '' ? ref : undefined;
  } catch (error) {
    // The scan reads the config again, from the state that it is about, and then says what is wrong.
    if (error instanceof GuardianError) return undefined;
    throw error;
  }
}
