import { existsSync } from 'node:fs';
import path from 'node:path';
import { ancestors, relativePath } from '../../files/paths.js';
import { gitTopLevel } from '../../files/root.js';
import { GuardianError } from '../../support/errors.js';

/** Hooks and workflows start at the top of the repository; the project may lie below it. */
export class Repository {
  readonly top: string;

  constructor(
    readonly cwd: string,
    flag: string,
  ) {
    const top = gitTopLevel(cwd);
    if (!top) {
      throw new GuardianError(`${flag} needs a git repository, and ${cwd} is not in one.`, 'Run `git init` first.');
    }
    this.top = top;
  }

  /** The nearest such path at or above the project. */
  find(...names: readonly string[]): string | undefined {
    const candidates = ancestors(this.cwd, this.top).flatMap((folder) => names.map((name) => path.join(folder, name)));
    return candidates.find((candidate) => existsSync(candidate));
  }

  fromTop(file: string): string {
    return relativePath(this.top, file);
  }

  shown(file: string): string {
    return relativePath(this.cwd, file);
  }
}
