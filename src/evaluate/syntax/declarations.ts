import type { TSESTree } from '@typescript-eslint/typescript-estree';
import { nameOf, type Node, unwrap } from '../../parse/nodes.js';
import { readBinding, watchAssumptions } from '../assumptions.js';
import type { Eval } from '../evaluation.js';
import type { Machine } from '../machine.js';
import { binary } from '../operators.js';
import { ownValue } from '../properties.js';
import type { Scope } from '../scope.js';
import { Native, Obj, shared, Unknown, type Value } from '../values.js';
import { evaluate } from './expressions.js';
import { declareBlock, declaredNames, namesIn } from './hoisting.js';
import { bind, type BindMode, markAssumed } from './patterns.js';
import { executeStatements } from './statements.js';

/** `require('./file')` or a member of it, at a module's top level. */
function isProjectRequire(machine: Machine, init: Node, scope: Scope): boolean {
  const node = unwrap(init);
  if (node.type === 'MemberExpression') return !node.computed && isProjectRequire(machine, node.object, scope);
  if (node.type !== 'CallExpression' || node.callee.type !== 'Identifier' || node.callee.name !== 'require') {
    return false;
  }
  const [request] = node.arguments;
  const isRelative = request?.type === 'Literal' && String(request.value).startsWith('.');
  return isRelative && machine.thread.frames.length === 0 && scope.find('require')?.read() instanceof Native;
}

function* initialise(machine: Machine, id: Node, init: Node, scope: Scope, mode: BindMode, into = scope): Eval<void> {
  const assumed = watchAssumptions(machine);
  yield* bind(machine, id, yield* evaluate(machine, init, scope), into, mode);
  markAssumed(id, into, assumed());
}

/** Loads a required module only when a variable taken from it is read: an application's import graph is large. */
function declareLazily(machine: Machine, id: Node, init: Node, scope: Scope): void {
  let filled: Scope | undefined;
  for (const name of namesIn(id)) {
    const binding = scope.find(name) ?? scope.declare(name, undefined);
    binding.compute = () => {
      if (!filled) {
        const own = (filled = scope.child());
        machine.journal.note('load', () => (filled = undefined), binding);
        shared(() =>
          machine.attempt(function* () {
            return void (yield* initialise(machine, id, init, scope, 'declare', own));
          }),
        );
      }
      const value = filled.own(name);
      return value ? readBinding(machine, value) : new Unknown('part of an import cycle', { origin: 'project' });
    };
  }
}

export function* executeVariables(machine: Machine, node: TSESTree.VariableDeclaration, scope: Scope): Eval<void> {
  const mode = node.kind === 'var' ? 'assign' : 'declare';
  if (node.declare) return;
  for (const { id, init } of node.declarations) {
    if (init && isProjectRequire(machine, init, scope)) declareLazily(machine, id, init, scope);
    else if (init) yield* initialise(machine, id, init, scope, mode);
    else if (mode === 'declare') yield* bind(machine, id, undefined, scope, mode);
  }
}

export function* evaluateEnum(machine: Machine, node: TSESTree.TSEnumDeclaration, outer: Scope): Eval<Obj> {
  const members = new Obj();
  const scope = outer.child();
  scope.declare(node.id.name, members);
  let next: Value = 0;
  for (const { id, initializer } of node.body.members) {
    const name = nameOf(id) ?? '';
    const value: Value = initializer ? yield* evaluate(machine, initializer, scope) : next;
    members.props.set(name, value);
    scope.declare(name, value);
    if (typeof value === 'number') members.props.set(String(value), name);
    next = binary(machine, '+', value, 1);
  }
  return members;
}

/** A TypeScript namespace adds its exports to the class, enum or earlier namespace of the same name. */
export function* evaluateNamespace(machine: Machine, node: TSESTree.TSModuleDeclaration, outer: Scope): Eval {
  const existing = node.id.type === 'Identifier' ? outer.own(node.id.name)?.read() : undefined;
  if (node.declare || !node.body) return existing;
  const namespace = existing instanceof Obj ? existing : new Obj();
  const scope = outer.child();
  declareBlock(node.body.body, scope);
  yield* executeStatements(machine, node.body.body, scope);
  for (const statement of node.body.body) {
    if (statement.type !== 'ExportNamedDeclaration') continue;
    for (const name of declaredNames(statement.declaration)) {
      namespace.props.set(name, scope.own(name)?.read() ?? ownValue(namespace, name));
    }
  }
  return namespace;
}
