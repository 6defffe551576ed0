import { assumedTruth, truthOf } from '../../evaluate/coerce.js';
import type { Inspector } from '../../evaluate/inspector.js';
import { Unknown, type Value } from '../../evaluate/values.js';
import { nameOf, type Node, textOf, unwrap } from '../../parse/nodes.js';
import { below, type Spot } from '../../parse/spots.js';
import { clipped } from '../../support/text.js';
import type { Condition } from '../usage.js';

/** Whether something happens in production: surely, never, or only when a condition holds. */
export type Verdict = boolean | Condition;

export function both(a: Verdict, b: Verdict): Verdict {
  return a === true ? b : a && b && a;
}

export function anyOf(verdicts: readonly Verdict[]): Verdict {
  return verdicts.includes(true) || (verdicts.find(Boolean) ?? false);
}

/** Whether `&&` or `||` has the wanted truth, given whether each side has it. */
export function joined(operator: string, wanted: boolean, left: Verdict, right: Verdict): Verdict {
  return (operator === '&&') === wanted ? both(left, right) : anyOf([left, right]);
}

const PRODUCTION = /^(?:prod|production|live)$/i;
const OTHER_STAGE = /^(?:dev|develop|development|test|testing|unittest|local|localhost|ci|e2e|staging)$/i;
const SAYS_PRODUCTION = /^(?:is|in)?_?prod(?:uction)?_?(?:env|mode|environment)?$/i;
const SAYS_OTHER_STAGE = /^_*(?:is|in)?_?(?:dev|development|test|testing|local|ci)_?(?:env|mode|environment)?_*$/i;
const LONGEST_CHAIN = 20;

/** True for production, false for another stage, and undefined for anything else. */
export function stageNamed(written: Node): boolean | undefined {
  const node = unwrap(written);
  const member = node.type === 'MemberExpression' && !node.computed ? nameOf(node.property) : undefined;
  // `Env.Development` and `ENV.PROD` name a stage, and `process.env.CI` does not.
  const isConstant = member && /^[A-Z]/.test(member) && !isVariable(node);
  const name = (node.type === 'Literal' ? nameOf(node) : isConstant ? member : undefined) ?? '';
  return PRODUCTION.test(name) ? true : OTHER_STAGE.test(name) ? false : undefined;
}

function isVariable(node: Node): boolean {
  const holder = node.type === 'MemberExpression' ? unwrap(node.object) : undefined;
  return holder?.type === 'MemberExpression' && nameOf(holder.property) === 'env';
}

/** What a test of the stage gives in production, going by its words: the stage itself often comes from unread config. */
function stageTest(node: Node): boolean | undefined {
  if (node.type === 'BinaryExpression' && /^[!=]==?$/.test(node.operator)) {
    const stage = stageNamed(node.left) ?? stageNamed(node.right);
    return stage === undefined ? undefined : stage === node.operator.startsWith('=');
  }
  const callee = node.type === 'CallExpression' ? unwrap(node.callee) : node;
  const name = nameOf(callee.type === 'MemberExpression' ? callee.property : callee) ?? '';
  if (name === 'includes' && callee.type === 'MemberExpression' && callee.object.type === 'ArrayExpression') {
    const stages = callee.object.elements.map((item) => (item ? stageNamed(item) : undefined));
    return stages.includes(true) || (stages.includes(false) ? false : undefined);
  }
  if (callee.type === 'Literal' || (node.type === 'CallExpression' && node.arguments.length > 0)) return undefined;
  return SAYS_PRODUCTION.test(name) ? true : SAYS_OTHER_STAGE.test(name) ? false : undefined;
}

/** The expression that a constant in scope is set to. */
export function initialiserOf(use: Spot): Spot | undefined {
  const name = use.node.type === 'Identifier' ? use.node.name : undefined;
  for (let block = use.parent; block && name; block = block.parent) {
    if (block.node.type !== 'Program' && block.node.type !== 'BlockStatement') continue;
    for (const statement of block.node.body) {
      const node = statement.type === 'ExportNamedDeclaration' ? statement.declaration : statement;
      if (node?.type !== 'VariableDeclaration') continue;
      const declarator = node.declarations.find(({ id }) => nameOf(id) === name);
      if (declarator) return node.kind === 'const' && declarator.init ? below(block, declarator.init) : undefined;
    }
  }
  return undefined;
}

export function conditionText({ source, node }: Spot): string {
  return clipped(textOf(source, node).replace(/\s+/g, ' '), 80);
}

/** Whether a value has the wanted truth. What an unset environment gives counts as sure. */
export function verdictOn(value: Value, wanted: boolean, condition: string): Verdict {
  const truth = truthOf(value);
  if (truth !== undefined) return truth === wanted;
  const origin = value instanceof Unknown ? value.traits.origin : undefined;
  const assumed = origin === 'rows' ? undefined : assumedTruth(value);
  // A variable may well be set in production, where a parameter mostly keeps its default.
  return assumed === wanted || ((assumed === undefined || origin === 'environment') && condition);
}

/** Whether an expression has the wanted truth in production. */
export function holds(inspector: Inspector, written: Spot, wanted: boolean, depth = 0): Verdict {
  const spot = { ...written, node: unwrap(written.node) };
  const { node } = spot;
  const part = (inner: Node, truth = wanted) => holds(inspector, below(spot, inner), truth, depth + 1);
  const condition = wanted ? conditionText(spot) : `!(${conditionText(spot)})`;
  if (depth > LONGEST_CHAIN) return condition;
  if (node.type === 'UnaryExpression' && node.operator === '!') return part(node.argument, !wanted);
  if (node.type === 'LogicalExpression' && node.operator !== '??') {
    return joined(node.operator, wanted, part(node.left), part(node.right));
  }
  if (node.type === 'ConditionalExpression') {
    return anyOf([
      both(part(node.test, true), part(node.consequent)),
      both(part(node.test, false), part(node.alternate)),
    ]);
  }
  const stage = stageTest(node);
  if (stage !== undefined) return stage === wanted;
  const initialiser = initialiserOf(spot);
  if (initialiser) return holds(inspector, initialiser, wanted, depth + 1);
  return verdictOn(inspector.valueOf(spot), wanted, condition);
}
