import path from 'node:path';
import type { Files } from '../support/files.js';

export function listMigrations(files: Files, folder: string): string[] {
  return files
    .list(folder)
    .filter((name) => /\.(?:[cm]?[jt]s|sql)$/.test(name) && !/^\.|\.(?:d|test|spec|down)\.\w+$/.test(name))
    .map((name) => path.join(folder, name))
    .filter((file) => files.kind(file) === 'file');
}
