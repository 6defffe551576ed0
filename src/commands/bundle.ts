// What dist/program.cjs offers to each thread. None starts what only another needs.
import type { Linting } from '../editor/eslint/protocol.js';

export async function runCommand(build: string): Promise<void> {
  await (await import('./program.js')).main(build);
}

export async function runApplicationWorker(): Promise<void> {
  await (await import('../application/thread/worker.js')).answerOrders();
}

export async function createLinter(build: string): Promise<Linting> {
  const [{ Linter }, { Workbench }, { cacheFor }] = await Promise.all([
    import('../editor/eslint/linter.js'),
    import('../editor/workbench.js'),
    import('./cache.js'),
  ]);
  return new Linter(new Workbench(cacheFor(build)));
}
