import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { withProgress } from '../../src/commands/progress.js';

beforeEach(() => {
  vi.useFakeTimers();
  vi.stubEnv('TERM', 'xterm');
});

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

async function shownAfter(milliseconds: number, isTTY: boolean) {
  let shown = '';
  const work = async (onProgress: (activity: string) => void) => {
    vi.setSystemTime(Date.now() + milliseconds);
    onProgress('Replaying 3/9');
  };
  await withProgress(work, { isTTY, columns: 80, write: (text) => (shown += text) });
  return shown;
}

it('shows progress on a terminal after a second, and clears it', async () => {
  expect(await shownAfter(1100, true)).toBe('\r\x1b[2K⠋ Replaying 3/9\r\x1b[2K');
});

it('shows none for quick work or in a pipe', async () => {
  expect([await shownAfter(900, true), await shownAfter(5000, false)]).toEqual(['', '']);
});
