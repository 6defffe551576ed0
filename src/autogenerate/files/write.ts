import fs from 'node:fs';
import path from 'node:path';
import { cannotWrite, codeOf, writeAll } from '../../files/descriptor.js';
import { GuardianError } from '../../support/errors.js';

export interface NewFile {
  /** Absolute. */
  readonly path: string;
  readonly text: string;
}

/** Writes all files or none. A path at which anything exists, even a dangling link, is refused. */
export function writeNewFiles(files: readonly NewFile[]): void {
  const undo: (() => void)[] = [];
  const makeFolder = (folder: string): void => {
    if (fs.existsSync(folder)) return;
    makeFolder(path.dirname(folder));
    fs.mkdirSync(folder);
    undo.push(() => fs.readdirSync(folder).length === 0 && fs.rmdirSync(folder));
  };
  for (const file of files) {
    try {
      makeFolder(path.dirname(file.path));
      const descriptor = fs.openSync(file.path, 'wx');
      undo.push(() => fs.rmSync(file.path, { force: true }));
      try {
        writeAll(descriptor, Buffer.from(file.text));
      } finally {
        fs.closeSync(descriptor);
      }
    } catch (error) {
      for (const step of undo.reverse()) step();
      if (codeOf(error) !== 'EEXIST') throw cannotWrite(file.path, error);
      throw new GuardianError(`${file.path} exists already, so nothing was written.`, 'Move it, or give another name.');
    }
  }
}
