// Tells from their text when the code around a runner need not be evaluated, which may load the whole application.
import { textOf } from '../parse/nodes.js';
import { isSpotOf, type Spot } from '../parse/spots.js';
import { memo } from '../support/memo.js';
import type { Passed } from './calling.js';
import type { Package } from './package.js';
import { type Entry, entryAround, MOST_CALLERS, programFiles, takesParameters, usersOf } from './runner-entries.js';

const STARTS = /\.(?:up|runAsCLI)\(/;
const SETS_UP = /search_?path|schema|tenant|transaction|\bBEGIN\b|_timeout|CREATE EXTENSION|['"`]USE\s/i;
const CONNECTS = /\bnew\s+(?:\w+\.)?Sequelize\w*\s*\(/;
const CHOOSES_TENANT = /tenant|search_?path|process\.argv/i;
const LOOPS = /\b(?:for|while)\b|\.(?:forEach|map|reduce)\(/;
const RESOLVER_CALL = /(?<![\w$])(?!(?:async|function|require|import|up|down|resolve)\b)[\w$]+\s*\(/;

/** No code that starts the runner, nor its own file, may set up the session or open a transaction. */
export function isStartedPlainly(home: Package, { source }: Spot): boolean {
  return !SETS_UP.test(source.lines.text) && !setsUpElsewhere(home);
}

const setsUpElsewhere = memo((home: Package) =>
  programFiles(home).some((file) => SETS_UP.test(home.skim(file, STARTS))),
);

function mayAddTo(home: Package, entry: Entry, depth: number): boolean {
  if (depth === MOST_CALLERS) return false;
  return usersOf(home, entry).some((user) => {
    const { source, node, parent } = user.spot;
    const isVariable = isSpotOf(parent, 'VariableDeclarator') && node.type === 'CallExpression';
    const text = isVariable ? textOf(source, node) : source.lines.text;
    // Only a module's variable is sure to be made once, and so for one database.
    if (takesParameters(entry) && (!isVariable || LOOPS.test(text))) return true;
    return SETS_UP.test(text) || mayAddTo(home, user, depth + 1);
  });
}

/** The callers of the code with this `new Umzug` make it once, on a connection that is the same for all, and only start it. */
export function hasPlainCallers(home: Package, call: Spot): boolean {
  const isConnectedPlainly = programFiles(home).every((file) => !CHOOSES_TENANT.test(home.skim(file, CONNECTS)));
  return isConnectedPlainly && !mayAddTo(home, entryAround(call), 0);
}

const USUAL: readonly Passed['kind'][] = ['queryInterface', 'sequelize', 'Sequelize', 'DataTypes', 'name', 'path'];

/** It is Sequelize's or Umzug's own, so it does not depend on what a caller passes. */
export function isUsual(passed: Passed): boolean {
  if (passed.kind !== 'object') return USUAL.includes(passed.kind);
  return !passed.isOpen && passed.members.every(([, member]) => isUsual(member));
}

/** The resolver only loads a migration and calls it, so one file shows how it calls all. */
export function treatsAllAlike(resolver: string): boolean {
  const code = resolver.replace(/^\s*\/\/.*/gm, '');
  return !RESOLVER_CALL.test(code) && !/\b(?:if|switch|try)\b|[?[]|&&|\|\|/.test(code);
}
