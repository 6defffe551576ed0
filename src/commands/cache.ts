import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Storage } from '../session/storage.js';

/** A pipeline may restore a cache folder that a pull request has written, so there it must be asked for. */
function isInCi(): boolean {
  return !['', '0', 'false'].includes(process.env.CI?.toLowerCase() ?? '');
}

/** The one dependency outside the bundle whose release can change a result. */
function grammarRelease(): string {
  try {
    const { size, ctimeMs } = statSync(createRequire(import.meta.url).resolve('libpg-query'));
    return `${size} ${ctimeMs}`;
  } catch {
    return '';
  }
}

/** @param build The hash of the bundle that runs. */
export function cacheFor(build: string, isWanted = !isInCi()): Storage | undefined {
  return isWanted ? Storage.ofUser(`${build} ${process.version} ${grammarRelease()}`) : undefined;
}
