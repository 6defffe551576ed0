import { randomUUID } from 'node:crypto';
import { diskStore } from '../files/disk.js';
import { filesOf, type TrackedFiles } from '../files/files.js';
import { overlay } from '../files/overlay.js';
import { Signatures } from '../files/signatures.js';
import { workingTree } from '../files/state.js';
import type { Store } from '../files/store.js';
import { keyOf } from './keys.js';
import type { Storage } from './storage.js';

/** A server meets a new set-up at each edit of a config, so what this many analyses in a row had no use for is dropped. */
const LONGEST_DISUSE = 4;

/** To look into a file again costs about as much as to store the signatures of this many. */
const FILES_TO_ONE_LOOK = 30;

/**
 * What earlier scans have worked out, each part with the questions that it asked of the files. Nothing needs to say what
 * has changed: a scan takes over the parts whose questions are answered as they were.
 */
export class Session {
  /** An editor's texts, which take the place of the files on disk. */
  readonly unsaved = new Map<string, string>();
  /** Those that scans have looked into. */
  readonly folders = new Set<string>();
  private readonly entries = new Map<string, { value: object | undefined; used: number }>();
  private analyses = 0;
  private readonly unwritten = new Map<string, object>();
  private readonly signatures = new Map<string, Signatures>();

  /** @param isInteractive It serves many scans, so it keeps to the thread whose code is already optimised. */
  constructor(
    private storage?: Storage,
    readonly isInteractive = false,
  ) {}

  /** Whether any scan but the present one can profit from what is kept. */
  get lasts(): boolean {
    return this.storage !== undefined || this.isInteractive;
  }

  recall<Value extends object>(key: string): Value | undefined {
    const value = this.entries.has(key) ? this.entries.get(key)!.value : this.storage?.read<Value>(key);
    this.keep(key, value, undefined);
    return value as Value | undefined;
  }

  /** @param stored What of it is worth writing, and may be written. */
  keep(key: string, value: object | undefined, stored: object | undefined): void {
    this.entries.set(key, { value, used: this.analyses });
    if (stored && this.storage && this.unsaved.size === 0) this.unwritten.set(key, stored);
  }

  /** Call it when an analysis begins. */
  age(): void {
    this.analyses++;
    for (const [key, { used }] of this.entries) if (this.analyses - used > LONGEST_DISUSE) this.entries.delete(key);
  }

  /** The disk as it is now. */
  disk(root: string): Store {
    // A repository that holds the cache could supply its own verdict.
    if (this.storage?.liesIn(root)) this.storage = undefined;
    if (!this.lasts) {
      // Its answers are only ever held against its own, so no text needs hashing.
      const identity = randomUUID();
      return { ...diskStore(root), hash: () => identity };
    }
    this.forgetIfTorn();
    if (!this.signatures.has(root)) this.signatures.set(root, new Signatures(this.storage?.read(keyOf('files', root))));
    return diskStore(root, this.signatures.get(root), this.folders);
  }

  private forgetIfTorn(): void {
    if (![...this.signatures.values()].some(({ isTorn }) => isTorn)) return;
    for (const known of [this.entries, this.unwritten, this.signatures]) known.clear();
  }

  workingTree(root: string, disk = this.disk(root)): TrackedFiles {
    if (!this.isInteractive) return workingTree(root, disk);
    const texts = Array.from(this.unsaved, ([file, text]) => [file, () => Buffer.from(text)] as const);
    return filesOf(root, overlay(disk, new Map(texts)));
  }

  save(): void {
    this.forgetIfTorn();
    for (const [root, signatures] of this.signatures) {
      if (signatures.news <= signatures.known.files.size / FILES_TO_ONE_LOOK) continue;
      this.unwritten.set(keyOf('files', root), signatures.known);
      signatures.news = 0;
    }
    this.storage?.write(this.unwritten);
    this.unwritten.clear();
  }
}
