import path from 'node:path';
import { ancestors } from '../files/paths.js';
import type { Files } from '../support/files.js';
import { textOrEmpty } from '../support/read-text.js';
import type { Project } from './project.js';

export interface Manifest {
  readonly file: string;
  readonly name?: string;
  readonly main?: string;
  readonly version?: string;
  readonly scripts: ReadonlyMap<string, string>;
  /** Of every kind, with their ranges. */
  readonly dependencies: ReadonlyMap<string, string>;
  readonly devOnly: ReadonlySet<string>;
}

function textsIn(value: unknown): [string, string][] {
  return Object.entries(value ?? {}).filter((entry): entry is [string, string] => typeof entry[1] === 'string');
}

/** Undefined where there is none, and for one that only sets the module type of its folder. */
export function readManifest(files: Files, folder: string): Manifest | undefined {
  const file = path.join(folder, 'package.json');
  let json: Record<string, unknown>;
  try {
    json = { ...(JSON.parse(textOrEmpty(files, file)) as object) };
  } catch {
    return undefined;
  }
  if (Object.keys(json).join() === 'type') return undefined;
  const needed = new Map([json.peerDependencies, json.optionalDependencies, json.dependencies].flatMap(textsIn));
  const dependencies = new Map([...textsIn(json.devDependencies), ...needed]);
  const { name, main, version } = Object.fromEntries(textsIn(json));
  const devOnly = new Set([...dependencies.keys()].filter((dependency) => !needed.has(dependency)));
  return { file, name, main, version, scripts: new Map(textsIn(json.scripts)), dependencies, devOnly };
}

/** A package's manifest and those of the workspaces around it, nearest first. */
export function manifestsAbove(files: Files, folder: string): Manifest[] {
  return ancestors(folder, files.root).flatMap((above) => readManifest(files, above) ?? []);
}

export function dependsOn(manifests: readonly Manifest[], name: RegExp): boolean {
  return manifests.some(({ dependencies }) => [...dependencies.keys()].some((dependency) => name.test(dependency)));
}

function majorOf(range: string | undefined): number | undefined {
  const digits = /^(?:npm:.+@)?[\s^~=v]*(\d+)/.exec(range ?? '')?.[1];
  return digits === undefined ? undefined : Number(digits);
}

export function sequelizeMajor(files: Files, manifests: readonly Manifest[]): Project['sequelizeMajor'] {
  for (const { file, dependencies } of manifests) {
    if (dependencies.has('@sequelize/core')) return 7;
    const egg = majorOf(dependencies.get('egg-sequelize'));
    const major =
      majorOf(dependencies.get('sequelize')) ??
      // Its own numbers follow Sequelize's only from 4 on.
      (egg && Math.max(4, egg)) ??
      majorOf(readManifest(files, path.join(path.dirname(file), 'node_modules', 'sequelize'))?.version);
    if (major !== undefined) return Math.min(7, Math.max(3, major)) as Project['sequelizeMajor'];
  }
  return 6;
}
