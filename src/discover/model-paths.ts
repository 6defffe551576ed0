import path from 'node:path';
import { sourcesOfBuilt } from '../evaluate/resolve.js';
import { isInside, relativePath } from '../files/paths.js';
import { GuardianError } from '../support/errors.js';
import type { FoundHistory } from './histories.js';
import { definesModel, pathBelow } from './layout.js';
import type { Package } from './package.js';
import { selectionOfGlob } from './umzug-runner.js';

function wordsOf(root: string, file: string): string[] {
  return pathBelow(root, file)
    .toLowerCase()
    .split(/[^a-z\d]+/)
    .map((word) => word.replace(/s$/, ''));
}

/** `models-path` says only where sequelize-cli writes new models, so it counts when it does hold some. */
export function declaredFolder({ home, runners }: FoundHistory, holder = home): string | undefined {
  return runners
    .flatMap(({ modelsFolder }) => (modelsFolder ? [...sourcesOfBuilt(home.root, modelsFolder), modelsFolder] : []))
    .find((folder) =>
      holder.sourceFiles.some((file) => isInside(folder, file) && definesModel(holder.workspace.files, file)),
    );
}

/** A models folder, and the files outside it that tie its models together. Without one, all of the package's code. */
function withAssociations(home: Package, folder: string | undefined): readonly string[] {
  if (!folder) return home.sourceFiles;
  const tying = home.sourcesMatching(/\.(?:belongsTo|belongsToMany|hasOne|hasMany)\(/);
  return [folder, ...tying.filter((file) => !isInside(folder, file) && !definesModel(home.workspace.files, file))];
}

/** With `tenant/migrations` beside `main/migrations`, the models under `tenant` belong to the first. */
function ownWords(history: FoundHistory, siblings: readonly FoundHistory[]): string[] {
  const words = ({ home, folders }: FoundHistory) => wordsOf(home.root, folders[0]!);
  const others = new Set(siblings.filter((other) => other !== history).flatMap(words));
  return words(history).filter((word) => !others.has(word) && !/^(?:migration|src|db|database)?$/.test(word));
}

/** The files that hold a history's models, where its package has several histories. */
function shareOf(history: FoundHistory, siblings: readonly FoundHistory[]): string[] {
  const { home } = history;
  const claims = siblings.map((sibling) => {
    const folder = declaredFolder(sibling);
    const isOwn = folder && siblings.every((other) => other === sibling || declaredFolder(other) !== folder);
    const words = ownWords(sibling, siblings);
    const claimed = home.sourceFiles.filter((file) =>
      isOwn ? isInside(folder, file) : wordsOf(home.root, path.dirname(file)).some((word) => words.includes(word)),
    );
    return { sibling, claimed: claimed.some((file) => definesModel(home.workspace.files, file)) ? claimed : [] };
  });
  const [heir] = claims
    .filter(({ claimed }) => claimed.length === 0)
    .sort((a, b) => b.sibling.migrations.length - a.sibling.migrations.length);
  if (heir?.sibling !== history) return claims.find(({ sibling }) => sibling === history)!.claimed;
  const taken = new Set(claims.flatMap(({ claimed }) => claimed));
  return home.sourceFiles.filter((file) => !taken.has(file));
}

function ownPaths(history: FoundHistory, siblings: readonly FoundHistory[]): readonly string[] {
  return siblings.length > 1 ? shareOf(history, siblings) : withAssociations(history.home, declaredFolder(history));
}

/** Where a history's models are. `siblings` are all the histories of its package, and `lodgers` lend it theirs. */
export function findModelPaths(
  history: FoundHistory,
  siblings: readonly FoundHistory[],
  lodgers: readonly Package[],
  isRunFromOutside: boolean,
): readonly string[] {
  const own = isRunFromOutside ? [] : ownPaths(history, siblings);
  const paths = [...own, ...lodgers.flatMap(({ sourceFiles }) => sourceFiles)];
  // An empty list would have the whole package searched.
  return paths.length > 0 ? paths : history.folders;
}

/** The files and folders that the user names, with globs expanded. */
export function namedModelPaths({ workspace: { files, settings } }: Package, paths: readonly string[]): string[] {
  return paths.flatMap((named) => {
    if (files.kind(named)) return [named];
    const { folder, takes } = selectionOfGlob(`${relativePath(files.root, named)}{,/**}`, files.root);
    const matched = files.walk(folder!).filter((file) => takes!(relativePath(folder!, file)));
    if (matched.length > 0) return matched;
    throw new GuardianError(`No file matches ${relativePath(settings.cwd, named)}.`, 'Correct the pattern.');
  });
}

/** A list of nothing but models may be a deliberate choice, so it gains only their neighbours. */
export function grown(home: Package, listed: readonly string[], discovered: readonly string[]): string[] {
  const isChoice = listed.length > 0 && listed.every((file) => definesModel(home.workspace.files, file));
  const folders = new Set(listed.map((file) => path.dirname(file)));
  const belongs = (place: string) => !isChoice || folders.has(place) || folders.has(path.dirname(place));
  return [...new Set([...listed, ...discovered.filter(belongs)])];
}
