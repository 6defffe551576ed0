import path from 'node:path';
import { isInside, SCRIPT_EXTENSION } from '../files/paths.js';
import type { Files } from '../support/files.js';

const TEST_FOLDER = /\/(?:tests?|__\w+__|specs?|e2e|cypress|\.[^/]+)\//i;
/** Their code belongs to another project, or to none. */
const FOREIGN_FOLDER = /\/(?:fixtures?|coverage|vendor|third[-_]party|docs?|examples?|samples?|_?templates?)\//i;
const BUILD_FOLDER = /\/(?:dist|build|out|compiled|public|static)\//;
/** Below these, `vendor` or `templates` is a feature of the application. */
const FEATURES = /(?<=\/(?:src|models|modules|features|components)\/).*/;
const NOT_APPLICATION_FOLDER = /\/(?:migrations?|seed(?:er)?s?)\//i;
/** A hyphen does not count: `001-create-stories.js` and `002-add-min.js` are migrations. */
const NOT_PRODUCT = /\.(?:test|spec|e2e(?:-spec)?|min|stories)\.\w+$|\.d\.[cm]?ts$/;

/** The part of a path below a folder, with a slash before every name. */
export function pathBelow(folder: string, file: string): string {
  const rest = isInside(folder, file) ? file.slice(folder.length) : path.relative(folder, file);
  if (rest.startsWith('/')) return rest;
  return `/${rest.replaceAll(path.sep, '/')}`.replace('//', '/');
}

export function isScript(file: string): boolean {
  return SCRIPT_EXTENSION.test(file) && !NOT_PRODUCT.test(file);
}

export function isForeign(top: string, file: string): boolean {
  const relative = pathBelow(top, file);
  return TEST_FOLDER.test(relative) || FOREIGN_FOLDER.test(relative.replace(FEATURES, ''));
}

export function isBuilt(top: string, file: string): boolean {
  return BUILD_FOLDER.test(pathBelow(top, file).replace(FEATURES, ''));
}

export function isApplicationSource(root: string, file: string): boolean {
  return isScript(file) && !isBuilt(root, file) && !NOT_APPLICATION_FOLDER.test(pathBelow(root, file));
}

const MAY_DEFINE = /@Table\b|\.(?:define|init)\s*[(<]/;

/** Judged by the text alone, so that nothing has to be parsed. */
export function definesModel(files: Files, file: string): boolean {
  const text = files.skim(file, MAY_DEFINE);
  if (/@Table\b/.test(text)) return /sequelize/i.test(text);
  if (/\bsequelize\.define\s*[(<]/.test(text)) return true;
  if (/\bextends Model\b/.test(text) && text.includes('.init(') && /['"]sequelize['"]/.test(text)) return true;
  return /\.(?:define|init)\s*[(<]/.test(text) && /\b(?:DataTypes?|Sequelize)\.[A-Z]{3}|\.Sequelize\b/.test(text);
}
