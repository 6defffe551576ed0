#!/usr/bin/env node
// The commands are in commands/program.ts. The two calls that must cost next to nothing are answered before it loads.
import { loadBundle } from './commands/precompiled.js';
import { tuneV8 } from './commands/tune-v8.js';
import { PACKAGE_VERSION } from './support/package.js';

const args = process.argv.slice(2);

async function quickAnswer(): Promise<string | undefined> {
  if (args.length === 1 && args[0] === '--version') return `${PACKAGE_VERSION}\n`;
  return args.includes('--staged') ? (await import('./commands/idle-commit.js')).answerIdleCommit(args) : undefined;
}

const answer = await quickAnswer();
if (answer === undefined) {
  tuneV8();
  await loadBundle().runCommand();
} else {
  process.stdout.write(answer);
}
