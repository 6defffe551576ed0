// Where the program that leads to a runner can be started: the function around it, and the code that uses that.
import path from 'node:path';
import { callValue, construct } from '../evaluate/calls.js';
import type { Eval } from '../evaluate/evaluation.js';
import { functionName, type Inspector, isFunctionSpot } from '../evaluate/inspector.js';
import type { Machine } from '../evaluate/machine.js';
import { readMember } from '../evaluate/members.js';
import type { Scope } from '../evaluate/scope.js';
import { evaluate } from '../evaluate/syntax/expressions.js';
import { execute } from '../evaluate/syntax/statements.js';
import { ClassValue, type FunctionNode, Obj, Unknown, type Value } from '../evaluate/values.js';
import { nameOf, type Node, textOf } from '../parse/nodes.js';
import { below, identifiersMatching, isSpotOf, type Spot, wordPattern } from '../parse/spots.js';
import { memo } from '../support/memo.js';
import { isScript } from './layout.js';
import type { Package } from './package.js';
import { moduleName } from './scripts.js';

/** A named function, a class, a variable of a module, or a statement at its top level. */
export interface Entry {
  readonly spot: Spot;
  readonly name?: string;
  /** The class of a method. */
  readonly owner?: Spot;
}

export const MOST_CALLERS = 3;
const MOST_USERS = 6;
const MOST_INJECTED = 2;

/** The scripts that may start a runner. One that lives among its migrations has a name, where they have numbers. */
export const programFiles = memo((home: Package) =>
  home.files.filter((file) => isScript(file) && !/^\d/.test(path.basename(file))),
);

export function entryAround(spot: Spot): Entry {
  const { node, parent } = spot;
  const name = isFunctionSpot(spot) ? functionName(spot) : undefined;
  const owner = isSpotOf(parent?.parent, 'ClassBody') ? parent.parent.parent : undefined;
  if (owner && name === 'constructor') return entryAround(owner);
  // The `up` of a resolver, or a `useFactory`, is called by code that is not in sight.
  if (name && (owner || !isSpotOf(parent, 'Property') || !/^(?:up|down|resolve)$/.test(name))) {
    return { spot, name, owner };
  }
  if (isFunctionSpot(spot) && isSpotOf(parent, 'ExportDefaultDeclaration', 'AssignmentExpression')) {
    return { spot, name: 'default' };
  }
  if (node.type === 'ClassDeclaration') return { spot, name: node.id?.name };
  const isOfModule = isSpotOf(parent?.parent, 'Program', 'ExportNamedDeclaration');
  if (node.type === 'VariableDeclarator' && node.init && isOfModule) {
    return { spot: below(spot, node.init), name: nameOf(node.id) };
  }
  return parent?.parent ? entryAround(parent) : { spot };
}

export function takesParameters({ spot, owner }: Entry): boolean {
  return owner !== undefined || (isFunctionSpot(spot) && spot.node.params.length > 0);
}

/** The code that names an entry, in its own file and in those that import that. */
export function usersOf(home: Package, { spot, name, owner }: Entry): Entry[] {
  if (!name) return [];
  const { file } = spot.source.lines;
  const stem = path.basename(moduleName(file)).replace(/[^\w-]/g, '.');
  const from = String.raw`['"][^'"\n]*/(?:${stem}|${path.basename(path.dirname(file)).replace(/\W/g, '.')})(?:/index)?(?:\.\w+)?['"]`;
  const imports = new RegExp(String.raw`(?:(\w+)\s*(?:=\s*require\(|from\s*))?${from}`);
  const className = isSpotOf(owner, 'ClassDeclaration') ? owner.node.id?.name : undefined;
  // An alias or a barrel hides the import.
  const isDistinct = /migrat|umzug|tenant/i.test(name) && name.length > 8;
  const mentions = [file, ...programFiles(home).filter((other) => other !== file)].flatMap((other) => {
    const text = home.skim(other, name === 'default' ? stem : (className ?? name));
    if (!text) return [];
    const imported = imports.exec(text);
    const local = name === 'default' ? imported?.[1] : name;
    if (!local || !(imported || className || other === file || isDistinct)) return [];
    return identifiersMatching(home.workspace.sources, other, wordPattern(local));
  });
  const users = mentions
    .filter(({ parent }) => isSpotOf(parent, 'MemberExpression', 'CallExpression', 'NewExpression'))
    .map(entryAround)
    .filter((user) => user.spot.node !== spot.node);
  return [...new Map(users.map((user) => [user.spot.node, user])).values()].slice(0, MOST_USERS);
}

/** Stands for what a caller that is not in sight passes. */
function parameter({ world }: Machine, name: string, type = ''): Value {
  if (/\bQueryInterface\b/.test(type) || /^(?:queryInterface|qi)$/.test(name)) return world.queryInterface;
  if (/^:\s*Sequelize\b/.test(type) || /^(?:sequelize|connection)$/.test(name)) return world.connection;
  if (name === 'Sequelize') return world.library;
  // A mark makes it true, so that `schema ?? 'public'` keeps it.
  const text = /schema|tenant|database|^db/i.test(name) ? `«${name}»` : undefined;
  return new Unknown(`\`${name}\``, { source: { kind: 'runner argument', name }, path: name, text });
}

function typeOf({ source }: Scope, node: Node): string {
  return 'typeAnnotation' in node && node.typeAnnotation ? textOf(source, node.typeAnnotation) : '';
}

function argumentsFor(machine: Machine, { params }: FunctionNode, scope: Scope): Value[] {
  return params.map((node) => {
    if (node.type === 'Identifier') return parameter(machine, node.name, typeOf(scope, node));
    if (node.type !== 'ObjectPattern') return undefined;
    return Object.assign(new Obj(), { lookup: (key: string) => parameter(machine, key) });
  });
}

/** An instance as dependency injection would make it. */
function* instanceOf(machine: Machine, made: ClassValue, depth = 0): Eval {
  const args: Value[] = [];
  for (const written of made.initialiser?.node.params ?? []) {
    const node = written.type === 'TSParameterProperty' ? written.parameter : written;
    const type = typeOf(made.scope, node);
    const given = parameter(machine, nameOf(node) ?? 'options', type);
    const mayRun = given instanceof Unknown && depth < MOST_INJECTED && /migrat|umzug|tenan|database/i.test(type);
    const service = mayRun ? made.scope.find(/\w+/.exec(type)![0])?.read() : undefined;
    const isService = given instanceof Unknown && /^:\s*(?:typeof|[A-Z])/.test(type);
    if (service instanceof ClassValue) args.push(yield* instanceOf(machine, service, depth + 1));
    else args.push(isService ? new Unknown(`the injected ${given.why}`) : given);
  }
  return yield* construct(machine, made, args, { source: made.scope.source, node: made.node });
}

export function* start(inspector: Inspector, { spot, name, owner }: Entry): Eval {
  const { machine } = inspector;
  const { node, parent } = owner ?? spot;
  if (!parent) return undefined;
  const scope = inspector.scopeAt(parent);
  if (/Statement$/.test(node.type)) {
    return void (yield* execute(machine, node as Parameters<typeof execute>[1], scope));
  }
  const isDeclared = (node.type === 'ClassDeclaration' || node.type === 'FunctionDeclaration') && node.id;
  const value = isDeclared ? scope.find(node.id!.name)?.read() : yield* evaluate(machine, node, scope);
  const isStatic = isSpotOf(spot.parent, 'MethodDefinition', 'PropertyDefinition') && spot.parent.node.static;
  const self = value instanceof ClassValue && !isStatic ? yield* instanceOf(machine, value) : value;
  if (!isFunctionSpot(spot)) return self;
  const args = argumentsFor(machine, spot.node, scope);
  return yield* callValue(machine, owner ? readMember(machine, self, name!) : value, self, args, spot);
}
