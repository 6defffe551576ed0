#!/usr/bin/env node
// The commands are in commands/program.ts. The two calls that must cost next to nothing are answered before it loads.
import { loadBundle } from './commands/precompiled.js';
import { tuneV8 } from './commands/tune-v8.js';
import { print } from './files/descriptor.js';
import { PACKAGE_VERSION } from './support/package.js';

const args = process.argv.slice(2);

async function quickAnswer(): Promise<string | undefined> {
  if (args.length === 1 && args[0] === '--version') return `${PACKAGE_VERSION}\n`;
  return args.includes('--staged') ? (await import('./commands/idle-commit.js')).answerIdleCommit(args) : undefined;
}

/** A write that fails is left to the full command, which meets the same error and explains it. */
function printed(answer: string): boolean {
  try {
    print(answer);
    return true;
  } catch {
    return false;
  }
}

const answer = await quickAnswer();
if (answer === undefined || !printed(answer)) {
  tuneV8();
  // Under Yarn Plug'n'Play, an ES module can be required only once it has been imported. This one is optional.
  if (process.versions.pnp) await import('oxc-parser').catch(() => undefined);
  const { bundle, build } = loadBundle();
  await bundle.runCommand(build);
}
