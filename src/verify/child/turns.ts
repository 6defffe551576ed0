/**
 * Runs statements one at a time. Those that are sent together would otherwise race on the pool's connections, and
 * the result would be luck: taking them first in written order, then last first, shows whether their order matters.
 */
export class Turns {
  reversed = false;
  private readonly waiting: { start: (concurrent: boolean) => void; concurrent: boolean }[] = [];
  private busy = false;

  /** `run` is told whether other statements waited with this one. */
  async take<Result>(run: (concurrent: boolean) => Promise<Result>): Promise<Result> {
    const concurrent = await new Promise<boolean>((start) => {
      this.waiting.push({ start, concurrent: false });
      this.scheduleNext();
    });
    try {
      return await run(concurrent);
    } finally {
      this.busy = false;
      this.scheduleNext();
    }
  }

  /** After a turn of the event loop, by which time all the calls of one `Promise.all` have arrived. */
  private scheduleNext(): void {
    setImmediate(() => {
      if (this.busy) return;
      if (this.waiting.length > 1) for (const turn of this.waiting) turn.concurrent = true;
      const next = this.reversed ? this.waiting.pop() : this.waiting.shift();
      this.busy = next !== undefined;
      next?.start(next.concurrent);
    });
  }
}
