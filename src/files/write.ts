import { chmodSync, mkdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { GuardianError, messageOf } from '../support/errors.js';

/** Replaces a file in one step, so that an interrupted run leaves the old one whole. It keeps the file's mode. */
export function writeAtomically(file: string, content: string | Buffer): void {
  let temporary: string | undefined;
  try {
    const existing = statSync(file, { throwIfNoEntry: false });
    // A device or a pipe, such as /dev/stdout, must not be replaced.
    if (existing && !existing.isFile()) return writeFileSync(file, content);
    const target = existing ? realpathSync(file) : file;
    mkdirSync(path.dirname(target), { recursive: true });
    const name = `${target}.${process.pid}.tmp`;
    writeFileSync(name, content, { flag: 'wx' });
    temporary = name;
    if (existing) chmodSync(temporary, existing.mode);
    renameSync(temporary, target);
  } catch (error) {
    if (temporary) rmSync(temporary, { force: true });
    throw new GuardianError(`Cannot write ${file}: ${messageOf(error)}`, 'Check the path and its permissions.');
  }
}
