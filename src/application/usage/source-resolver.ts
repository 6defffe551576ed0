import path from 'node:path';
import { Resolver } from '../../evaluate/resolve.js';
import type { Files } from '../../support/files.js';

/** Looks among the application's files first, which spares trying each extension on disk for every import. */
export class SourceResolver extends Resolver {
  private readonly found = new Map<string, string | undefined>();
  private readonly sources: ReadonlySet<string>;

  constructor(files: Files, sourceFiles: readonly string[]) {
    super(files);
    this.sources = new Set(sourceFiles);
  }

  override fileAt(target: string): string | undefined {
    if (!this.found.has(target)) {
      const candidates = [target, `${target}${path.sep}index`].flatMap((stem) => [`${stem}.js`, `${stem}.ts`]);
      const [only, ...others] = candidates.filter((file) => this.sources.has(file));
      this.found.set(target, only && others.length === 0 ? only : super.fileAt(target));
    }
    return this.found.get(target);
  }
}
