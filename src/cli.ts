#!/usr/bin/env node
// The commands are in commands/program.ts. The two calls that must cost next to nothing are answered before it loads.
import { answerIdleCommit } from './commands/idle-commit.js';
import { PACKAGE_VERSION } from './support/package.js';

const args = process.argv.slice(2);
const answer = args.length === 1 && args[0] === '--version' ? `${PACKAGE_VERSION}\n` : answerIdleCommit(args);

if (answer === undefined) await (await import('./commands/program.js')).main();
else process.stdout.write(answer);
