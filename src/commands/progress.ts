import { printable } from '../support/printable.js';
import { clipped } from '../support/text.js';

const QUIET_MS = 1000;
const REDRAW_MS = 100;
const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const CLEAR_LINE = '\r\x1b[2K';

type Terminal = Pick<NodeJS.WriteStream, 'isTTY' | 'columns'> & { write(text: string): unknown };

/**
 * Runs `work`, and once it has taken a second shows what it says it is doing, on one line of a terminal. The line is
 * gone when the work ends. Nothing is written to a pipe or a file.
 */
export async function withProgress<Result>(
  work: (onProgress: (activity: string) => void) => Promise<Result>,
  terminal: Terminal = process.stderr,
): Promise<Result> {
  if (!terminal.isTTY || process.env.TERM === 'dumb') return work(() => undefined);
  let activity = 'Starting';
  let due = Date.now() + QUIET_MS;
  let frames = 0;

  function draw(): void {
    if (Date.now() < due) return;
    due = Date.now() + REDRAW_MS;
    const line = `${SPINNER.charAt(frames++ % SPINNER.length)} ${printable(activity)}`;
    terminal.write(CLEAR_LINE + clipped(line, (terminal.columns || 80) - 1));
  }

  // The timer serves work that waits; work that computes lets no timer fire, and draws as it reports.
  const timer = setInterval(draw, REDRAW_MS).unref();
  try {
    return await work((next) => {
      activity = next;
      draw();
    });
  } finally {
    clearInterval(timer);
    if (frames > 0) terminal.write(CLEAR_LINE);
  }
}
