// Decides when to scan, and which folders. One scan runs at a time, and one that an edit has overtaken is dropped.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isInside } from '../../files/paths.js';
import { homeOf } from '../../scan/targets.js';
import { FolderWatcher } from '../../session/folder-watcher.js';
import { ownHomeOf, type View, type Workbench } from '../workbench.js';

/** How long a replay may go on before the messages that wait are read. */
const LONGEST_STRETCH_MS = 30;
/** While keys follow each other closer than this, only the open files are told of their findings. */
const TYPING_PAUSE_MS = 200;
const SAVE_AFTER_MS = 3_000;

class Overtaken extends Error {}

interface Client {
  folders(): readonly string[];
  texts(): ReadonlyMap<string, string>;
  /** @param isWhole Otherwise the views have notes only for the open files. */
  show(views: readonly View[], isWhole: boolean): void;
  fail(error: unknown): void;
}

export class Checker {
  private views: readonly View[] = [];
  /** Counts what may have changed a view. */
  private changes = 0;
  private scanned = 0;
  private isTyping = false;
  private running: Promise<void> | undefined;
  /** Starts what waits until nothing has changed for a while. */
  private idling: NodeJS.Timeout | undefined;
  private readonly watcher = new FolderWatcher(() => this.invalidate());

  constructor(
    private readonly workbench: Workbench,
    private readonly client: Client,
  ) {}

  invalidate(isTyping = false): void {
    this.changes++;
    // The first scan of all is whole, as no file has been told anything yet.
    this.isTyping = isTyping && this.views.length > 0;
    clearTimeout(this.idling);
    this.running ??= this.run().finally(() => (this.running = undefined));
  }

  private get isStale(): boolean {
    return this.changes > this.scanned;
  }

  /** The views once they are up to date. */
  async current(): Promise<readonly View[]> {
    while (this.running) await this.running;
    return this.views;
  }

  stop(): void {
    clearTimeout(this.idling);
    this.watcher.stop();
    this.workbench.save();
  }

  private async run(): Promise<void> {
    while (this.isStale) {
      await this.readMessages();
      this.scanned = this.changes;
      try {
        const views = await this.scanAll();
        await this.readMessages();
        if (!this.isStale) this.client.show((this.views = views), !this.isTyping);
      } catch (error) {
        if (!(error instanceof Overtaken)) this.client.fail(error);
      }
      // What changed in a folder before it was watched would go unseen.
      if (this.watcher.watch(this.workbench.folders)) this.changes++;
    }
    this.idling = this.isTyping
      ? setTimeout(() => this.invalidate(), TYPING_PAUSE_MS)
      : setTimeout(() => this.workbench.save(), SAVE_AFTER_MS).unref();
  }

  /** The connection hands over one message a turn, so this waits until a few turns have brought no edit. */
  private async readMessages(): Promise<void> {
    for (let quietTurns = 0; quietTurns < 3;) {
      const { changes } = this;
      await nextTurn();
      quietTurns = this.changes === changes ? quietTurns + 1 : 0;
    }
  }

  private async scanAll(): Promise<View[]> {
    const texts = this.client.texts();
    const focus = this.isTyping ? new Set(texts.keys()) : undefined;
    const views = new Map<string, View>();
    const viewOf = async (home: string) => {
      // The first scan of a folder runs to its end, as every later one starts from it.
      const pause = this.views.some((view) => view.home === home) ? this.pauses() : undefined;
      if (!views.has(home)) views.set(home, await this.workbench.view(home, texts, { pause, focus }));
      return views.get(home)!;
    };
    const folders = this.client.folders().toSorted((a, b) => b.length - a.length);
    for (const folder of folders) await viewOf(folder);
    for (const file of texts.keys()) {
      const own = ownHomeOf(file, await viewOf(folders.find((folder) => isInside(folder, file)) ?? homeOf(file)));
      if (own) await viewOf(own);
    }
    this.workbench.keepOnly(new Set(views.keys()));
    return [...views.values()];
  }

  private pauses(): () => Promise<void> {
    let due = performance.now() + LONGEST_STRETCH_MS;
    return async () => {
      if (performance.now() < due) return;
      await this.readMessages();
      if (this.isStale) throw new Overtaken();
      due = performance.now() + LONGEST_STRETCH_MS;
    };
  }
}
