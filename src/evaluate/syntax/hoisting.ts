import type { TSESTree } from '@typescript-eslint/typescript-estree';
import type { Node } from '../../parse/nodes.js';
import type { Scope } from '../scope.js';
import { Closure, Unknown } from '../values.js';

/** Callbacks run as soon as they are registered, which can be before a declaration that a real run would have passed. */
export const NOT_YET = new Unknown('a variable that is used before it is set');

export function namesIn(pattern: Node | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap((property) =>
        namesIn(property.type === 'Property' ? property.value : property),
      );
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    case 'RestElement':
      return namesIn(pattern.argument);
    default:
      return [];
  }
}

export function declaredNames(node: Node | null): string[] {
  switch (node?.type) {
    case 'VariableDeclaration':
      return node.declarations.flatMap((declarator) => namesIn(declarator.id));
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
    case 'TSEnumDeclaration':
    case 'TSModuleDeclaration':
    case 'TSDeclareFunction':
      return namesIn(node.id);
    default:
      return [];
  }
}

function innerStatements(node: Node): readonly (Node | null)[] {
  switch (node.type) {
    case 'Program':
    case 'BlockStatement':
      return node.body;
    case 'ExportNamedDeclaration':
      return [node.declaration];
    case 'IfStatement':
      return [node.consequent, node.alternate];
    case 'ForStatement':
      return [node.init, node.body];
    case 'ForInStatement':
    case 'ForOfStatement':
      return [node.left, node.body];
    case 'WhileStatement':
    case 'DoWhileStatement':
    case 'LabeledStatement':
      return [node.body];
    case 'TryStatement':
      return [node.block, node.handler?.body ?? null, node.finalizer];
    case 'SwitchStatement':
      return node.cases.flatMap((arm) => arm.consequent);
    default:
      return [];
  }
}

/** Declares every `var` of a function or module. */
export function declareVariables(node: Node | null, scope: Scope): void {
  if (!node || node.type === 'ExpressionStatement') return;
  if (node.type !== 'VariableDeclaration') for (const inner of innerStatements(node)) declareVariables(inner, scope);
  else if (node.kind === 'var') {
    for (const name of declaredNames(node)) if (!scope.own(name)) scope.declare(name, undefined);
  }
}

/** Declares a block's functions, and reserves the names of its `let`, `const` and classes. */
export function declareBlock(statements: readonly TSESTree.ProgramStatement[], scope: Scope): void {
  for (const statement of statements) {
    if (statement.type === 'ExpressionStatement') continue;
    const isExport = statement.type === 'ExportNamedDeclaration' || statement.type === 'ExportDefaultDeclaration';
    const node = isExport ? statement.declaration : statement;
    if (node?.type === 'FunctionDeclaration' && node.id) {
      scope.declare(node.id.name, new Closure(node, scope, node.id.name));
    } else if (node?.type !== 'VariableDeclaration' || node.kind !== 'var') {
      for (const name of declaredNames(node)) if (!scope.own(name)) scope.declare(name, NOT_YET);
    }
  }
}
