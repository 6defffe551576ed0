import path from 'node:path';
import type { Project } from '../discover/project.js';
import { isInside } from '../files/paths.js';
import { UnreadableFile, type Files } from '../support/files.js';

const SOURCE = /(?<!\.(?:d|test|spec|e2e|e2e-spec|min|stories))\.[cm]?[jt]s$/;
const OTHER_FOLDERS =
  /(?:^|\/)(?:tests?|__tests__|__mocks__|spec|e2e|cypress|fixtures|coverage|dist|build|out|public|static|vendor|docs?|examples?|migrations?|seed(?:er)?s|\.[^/]+)\//;

/** Text that shows code to define a model, or to tie two together. */
export const DEFINES = /\.define\s*(?:<[^;]{0,400}?>)?\s*\(|\.init\s*(?:<[^;]{0,400}?>)?\s*\(|@Table\b/;
export const ASSOCIATES = /\.(?:belongsTo|belongsToMany|hasOne|hasMany|removeAttribute|addScope)\s*[(<]/;
const USES_DATA_TYPES = /\b(?:DataTypes?|Sequelize|sequelize)\b/;

export interface ModelFile {
  readonly file: string;
  readonly defines: boolean;
}

function textOfFile(files: Files, file: string): string {
  try {
    return files.read(file) ?? '';
  } catch (error) {
    if (error instanceof UnreadableFile) return '';
    throw error;
  }
}

function sourcesBelow(files: Files, place: string): string[] {
  if (files.kind(place) === 'file') return [place];
  const isSource = (file: string) =>
    SOURCE.test(file) && !OTHER_FOLDERS.test(file.slice(place.length).replaceAll(path.sep, '/'));
  return files.walk(place).filter(isSource);
}

/** The files whose text shows that they may define or associate models. Nothing is parsed. */
export function findModelFiles(project: Project, files: Files): ModelFile[] {
  const places = project.modelPaths.length > 0 ? project.modelPaths : [project.root];
  const found: ModelFile[] = [];
  for (const file of new Set(places.flatMap((place) => sourcesBelow(files, place)))) {
    if (project.migrationFolders.some((folder) => isInside(folder, file))) continue;
    const text = textOfFile(files, file);
    const defines = DEFINES.test(text) && USES_DATA_TYPES.test(text);
    if (defines || ASSOCIATES.test(text)) found.push({ file, defines });
  }
  return found;
}
