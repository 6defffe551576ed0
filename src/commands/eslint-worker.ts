// The entry point of the thread that the ESLint plugin starts.
import { runAsWorker } from 'synckit';
import type { Linting } from '../editor/eslint/protocol.js';
import { loadBundle } from './precompiled.js';

const { bundle, build } = loadBundle();
const linter = bundle.createLinter(build);

runAsWorker(async (method: keyof Linting, ...args: unknown[]) => {
  const own = await linter;
  return Reflect.apply(own[method], own, args) as unknown;
});
