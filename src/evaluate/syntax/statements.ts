import type { TSESTree } from '@typescript-eslint/typescript-estree';
import { textOf, type Node } from '../../parse/nodes.js';
import { dependingOnEnvironment, watchAssumptions } from '../assumptions.js';
import { branch, END, sequence, type Arm, type Completion } from '../branching.js';
import { given, type Eval } from '../evaluation.js';
import type { Machine } from '../machine.js';
import { binary } from '../operators.js';
import { discard, handle, judgeHandler, settle, unforeseenError } from '../promises.js';
import type { Scope } from '../scope.js';
import { Arr, isPrimitive, Throw, type Value } from '../values.js';
import { defineClass } from './classes.js';
import { evaluateEnum, evaluateNamespace, executeVariables } from './declarations.js';
import { evaluate } from './expressions.js';
import { declareBlock } from './hoisting.js';
import { evaluateLogical } from './logical.js';
import { executeLoop } from './loops.js';
import { bind } from './patterns.js';

type Statement = TSESTree.ProgramStatement;

export function executeStatements(machine: Machine, statements: readonly Statement[], scope: Scope): Eval<Completion> {
  return sequence(machine, (index) => (statements[index] ? execute(machine, statements[index], scope) : given(END)));
}

export function executeBlock(machine: Machine, statements: readonly Statement[], scope: Scope): Eval<Completion> {
  declareBlock(statements, scope);
  return executeStatements(machine, statements, scope);
}

function lastStatement(node: Node | null | undefined): Node | null | undefined {
  return node?.type === 'BlockStatement' ? node.body.at(-1) : node;
}

function aborts(node: Node | null | undefined, scope: Scope): boolean {
  const last = lastStatement(node);
  if (last?.type === 'ThrowStatement') return true;
  const isExit = last?.type === 'ExpressionStatement' || last?.type === 'ReturnStatement';
  return isExit && /^(?:return\s+)?(?:process\.exit|(?:Promise\.)?reject)\(/.test(textOf(scope.source, last));
}

/**
 * In a migration, a test that the fallback of an unset variable decides is unknown again if it asks for the stage, or
 * only checks that the variable is set. Other fallbacks are mostly names, and their other arms are never taken.
 */
function* evaluateTest(machine: Machine, node: Node, scope: Scope, isCheck = false): Eval {
  if (node.type === 'LogicalExpression' && node.operator !== '??') {
    const side = (inner: Node) => evaluateTest(machine, inner, scope, isCheck);
    return yield* evaluateLogical(machine, node.operator, yield* side(node.left), () => side(node.right));
  }
  const watched = watchAssumptions(machine);
  const value = yield* evaluate(machine, node, scope);
  const assumed = machine.thread.database && isPrimitive(value) && watched();
  return assumed === 'stage' || (assumed && isCheck) ? dependingOnEnvironment({ value }) : value;
}

function* executeIf(machine: Machine, node: TSESTree.IfStatement, scope: Scope): Eval<Completion> {
  const { thread } = machine;
  const arm = (body: Statement | null): Arm => ({
    run: () => (body ? execute(machine, body, scope) : given(undefined)),
    aborts: aborts(body, scope),
  });
  const [yes, no] = [arm(node.consequent), arm(node.alternate)];
  const test = yield* evaluateTest(machine, node.test, scope, yes.aborts && !node.alternate);
  const frame = thread.frames.at(-1);
  const ending = lastStatement(node.consequent)?.type;
  if (frame && (ending === 'ReturnStatement' || ending === 'ContinueStatement')) frame.pastGuard = true;
  thread.branches++;
  try {
    return yield* branch(machine, test, yes, no);
  } finally {
    thread.branches--;
  }
}

function* executeSwitch(machine: Machine, node: TSESTree.SwitchStatement, outer: Scope): Eval<Completion> {
  const subject = yield* evaluateTest(machine, node.discriminant, outer);
  const scope = outer.child();
  const from = (index: number) => node.cases.slice(index).flatMap((arm) => arm.consequent);
  declareBlock(from(0), scope);

  function* enter(index: number): Eval<Completion> {
    const exit = index < 0 ? undefined : yield* executeStatements(machine, from(index), scope);
    return exit?.kind === 'break' && !exit.label ? undefined : exit;
  }
  function* match(index: number): Eval<Completion> {
    const arm = node.cases[index];
    if (!arm) return yield* enter(node.cases.findIndex(({ test }) => !test));
    if (!arm.test) return yield* match(index + 1);
    const matches = binary(machine, '===', subject, yield* evaluate(machine, arm.test, scope));
    return yield* branch(
      machine,
      matches,
      { run: () => enter(index), aborts: false },
      { run: () => match(index + 1), aborts: false },
    );
  }
  return yield* match(0);
}

function* executeGuarded(machine: Machine, node: TSESTree.TryStatement, scope: Scope): Eval<Completion> {
  const { thread } = machine;
  const { block, handler } = node;
  if (!handler) return yield* execute(machine, block, scope);

  const site = { source: scope.source, node: handler };
  function* runHandler(error: Value): Eval<Completion> {
    const own = scope.child();
    if (handler!.param) yield* bind(machine, handler!.param, error, own, 'declare');
    return yield* execute(machine, handler!.body, own);
  }
  const failing = thread.probe?.failing;
  if (failing?.node === node) {
    return failing.attemptsLeft-- > 0 ? yield* runHandler(unforeseenError()) : { kind: 'break', site };
  }
  function* tryHandler(error: Value): Eval<void> {
    settle(machine, (yield* runHandler(error))?.value, site);
  }
  const before = thread.clock;
  const outcome = yield* attempt(() => execute(machine, block, scope));
  yield* judgeHandler(machine, thread.clock & ~before, site, tryHandler, thread.retries.get(node));
  return outcome instanceof Throw ? yield* handle(machine, outcome, () => runHandler(outcome.value)) : outcome;
}

function* attempt(work: () => Eval<Completion>): Eval<Completion | Throw> {
  try {
    return yield* work();
  } catch (error) {
    if (error instanceof Throw) return error;
    throw error;
  }
}

function rethrow(outcome: Completion | Throw): Completion {
  if (outcome instanceof Throw) throw outcome;
  return outcome;
}

function* executeTry(machine: Machine, node: TSESTree.TryStatement, scope: Scope): Eval<Completion> {
  if (!node.finalizer) return yield* executeGuarded(machine, node, scope);
  machine.thread.finalizers++;
  const outcome = yield* attempt(() => executeGuarded(machine, node, scope));
  machine.thread.finalizers--;
  return (yield* execute(machine, node.finalizer, scope)) ?? rethrow(outcome);
}

export function* execute(machine: Machine, node: Statement, scope: Scope, label?: string): Eval<Completion> {
  machine.thread.budget.spend();
  const site = { source: scope.source, node };
  switch (node.type) {
    case 'ExpressionStatement': {
      const value = yield* evaluate(machine, node.expression, scope);
      const frame = machine.thread.frames.at(-1);
      const cause = frame?.isThenCallback && !frame.isAsync ? 'then callback' : 'no await';
      if (node.expression.type !== 'AssignmentExpression') {
        discard(machine, value, cause, { source: scope.source, node: node.expression });
      }
      return undefined;
    }
    case 'VariableDeclaration':
      return void (yield* executeVariables(machine, node, scope));
    case 'ReturnStatement': {
      const value = node.argument ? yield* evaluate(machine, node.argument, scope) : undefined;
      if (value instanceof Arr) {
        machine.thread.returnedArrays.set(value, { source: scope.source, node: node.argument ?? node });
      }
      return { kind: 'return', site, value };
    }
    case 'BlockStatement':
      return yield* executeBlock(machine, node.body, scope.child());
    case 'IfStatement':
      return yield* executeIf(machine, node, scope);
    case 'SwitchStatement':
      return yield* executeSwitch(machine, node, scope);
    case 'TryStatement':
      return yield* executeTry(machine, node, scope);
    case 'ThrowStatement':
      throw machine.exception(yield* evaluate(machine, node.argument, scope), site);
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      return yield* executeLoop(machine, node, scope, label);
    case 'BreakStatement':
    case 'ContinueStatement':
      return { kind: node.type === 'BreakStatement' ? 'break' : 'continue', site, label: node.label?.name };
    case 'LabeledStatement': {
      const exit = yield* execute(machine, node.body, scope, node.label.name);
      return exit?.kind === 'break' && exit.label === node.label.name ? undefined : exit;
    }
    case 'ClassDeclaration':
      if (node.id && !node.declare) {
        yield* bind(machine, node.id, yield* defineClass(machine, node, scope), scope, 'declare');
      }
      return undefined;
    case 'TSEnumDeclaration':
      return void (yield* bind(machine, node.id, yield* evaluateEnum(machine, node, scope), scope, 'declare'));
    case 'TSModuleDeclaration':
      return void (yield* bind(machine, node.id, yield* evaluateNamespace(machine, node, scope), scope, 'declare'));
    case 'ExportNamedDeclaration':
      return node.declaration ? yield* execute(machine, node.declaration as Statement, scope) : undefined;
    case 'WithStatement':
      return void machine.database?.unread('guardian does not evaluate `with`', true, site);
    default:
      return undefined;
  }
}
