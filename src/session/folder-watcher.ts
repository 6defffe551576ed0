// Says that something may have changed in the folders that a scan looked at. The next scan finds out what.
import { type FSWatcher, statSync, watch } from 'node:fs';
import { codeOf } from '../files/descriptor.js';

/** Editors and git write several files in a row. */
const SETTLE_MS = 30;
const POLL_MS = 1_000;

/** The system allows no more watches, or has none for this disk. */
const UNWATCHABLE = new Set(['ENOSPC', 'EMFILE', 'ENOSYS', 'ERR_FEATURE_UNAVAILABLE_ON_PLATFORM']);

export class FolderWatcher {
  private readonly watchers = new Map<string, { watcher: FSWatcher; identity: string }>();
  private settling: NodeJS.Timeout | undefined;
  private polling: NodeJS.Timeout | undefined;
  private hasEvents = false;

  constructor(private readonly onChange: () => void) {}

  /** Watches these folders too. Says whether any was new. */
  watch(folders: Iterable<string>): boolean {
    if (this.hasEvents) this.dropReplaced();
    const count = this.watchers.size;
    for (const folder of folders) if (!this.watchers.has(folder) && !this.polling) this.add(folder);
    return this.watchers.size > count;
  }

  stop(): void {
    for (const folder of this.watchers.keys()) this.drop(folder);
    clearTimeout(this.settling);
    clearInterval(this.polling);
  }

  private identityOf(folder: string): string | undefined {
    try {
      const { ino, birthtimeMs } = statSync(folder);
      return `${ino} ${birthtimeMs}`;
    } catch {
      return undefined;
    }
  }

  /** A watch ends with its folder, and a checkout may make a new one of the same name. */
  private dropReplaced(): void {
    this.hasEvents = false;
    for (const [folder, { identity }] of this.watchers) if (this.identityOf(folder) !== identity) this.drop(folder);
  }

  private drop(folder: string): void {
    this.watchers.get(folder)?.watcher.close();
    this.watchers.delete(folder);
  }

  private add(folder: string): void {
    const identity = this.identityOf(folder);
    if (identity === undefined) return;
    try {
      const watcher = watch(folder, () => {
        this.hasEvents = true;
        this.settling ??= setTimeout(() => {
          this.settling = undefined;
          this.onChange();
        }, SETTLE_MS);
      });
      this.watchers.set(folder, { watcher: watcher.on('error', () => this.drop(folder)), identity });
    } catch (error) {
      if (UNWATCHABLE.has(codeOf(error))) this.polling = setInterval(this.onChange, POLL_MS);
    }
  }
}
