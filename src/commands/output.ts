import path from 'node:path';
import { writeAtomically } from '../files/write.js';

export const EXIT = { passed: 0, findings: 1, error: 2 } as const;

export interface OutputFlags<Format extends string = string> {
  readonly format: Format;
  readonly output?: string;
  readonly color: boolean;
}

export function wantsColor({ color, output }: Omit<OutputFlags, 'format'>): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (!color || output !== undefined || NO_COLOR) return false;
  if (FORCE_COLOR) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  return process.stdout.isTTY && TERM !== 'dumb';
}

/** Sends a command's result to `--output` or standard output. Never call `process.exit` after it: a pipe would be cut. */
export function emit(text: string, { output }: Pick<OutputFlags, 'output'>): void {
  if (output === undefined || output === '-') process.stdout.write(text);
  else writeAtomically(path.resolve(output), text);
}
