import { isMainThread } from 'node:worker_threads';

/** The 8 MB that the native parser has on the main thread, and room for the frames that may lie below it. */
export const THREAD_STACK_MB = 12;
const MOST_FRAMES = 3000;

function countFrames(): number {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Error.stackTraceLimit = MOST_FRAMES;
  Error.prepareStackTrace = (_, frames) => frames.length;
  try {
    return Number(new Error().stack);
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

/** On the main thread JavaScript stops at an eighth of the stack. On another it may fill it, and then import a file. */
export function hasRoomForNativeCode(): boolean {
  return isMainThread || countFrames() < MOST_FRAMES;
}
