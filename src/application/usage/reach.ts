import path from 'node:path';
import { functionName, type Inspector, isFunctionSpot } from '../../evaluate/inspector.js';
import { namesIn } from '../../evaluate/syntax/hoisting.js';
import type { FunctionNode } from '../../evaluate/values.js';
import { type Node, startOf, textOf } from '../../parse/nodes.js';
import { below, identifiersMatching, isSpotOf, type Spot, spotAt, wordPattern } from '../../parse/spots.js';
import { Chores, namesChore } from './chores.js';
import { anyOf, both, holds, joined, stageNamed, type Verdict } from './conditions.js';

const IS_STARTED = /\brequire\.main\b|\bmodule\.parent\b|\bimport\.meta\.(?:main|url)\b|\bargv\[1\]/;
const IS_HEALTH_CHECK = /err|connect|ready|\bok\b|success/i;
const IS_SWITCH = /sync|force|alter|reset|drop|seed|init|erase|clean|clear|fresh|create|wipe|confirm/i;
const IMPORT = /\b(?:from|import|require)\s*(?:\(\s*)?["'`]([^"'`\n]+)["'`]/g;
/** Entry points of serverless platforms and web frameworks. */
const PLATFORM_CALLS = /handler|^(?:main|register|load|loader|action|GET|POST)$/i;
const LONGEST_CALL_CHAIN = 4;

function leaves(source: Spot['source'], statement: Node | null): boolean {
  const last = statement?.type === 'BlockStatement' ? statement.body.at(-1) : statement;
  if (last?.type === 'ExpressionStatement') return textOf(source, last).startsWith('process.exit(');
  return last?.type === 'ReturnStatement' || last?.type === 'ThrowStatement';
}

/** False where a name is only declared, imported or exported. */
function isUse({ node, parent }: Spot): boolean {
  const outer = isSpotOf(parent, 'MemberExpression') && parent.node.property === node ? parent : undefined;
  const holder = (outer ?? { parent }).parent?.node;
  if (holder?.type === 'VariableDeclarator' || holder?.type === 'MethodDefinition') return false;
  return !/^(?:Import|Export|FunctionDeclaration|Property|AssignmentExpression|TS(?!NonNull|As))/.test(
    holder?.type ?? '',
  );
}

/** Works out whether production gets to a piece of code: through the tests around it, its callers and its file. */
export class Reach {
  private readonly chores: Chores;
  private readonly judged = new Map<Node, Verdict>();

  constructor(
    private readonly inspector: Inspector,
    root: string,
    private readonly sourceFiles: readonly string[],
  ) {
    const { workspace, modules } = inspector.machine;
    this.chores = new Chores(workspace.files, root, modules.resolver);
  }

  of(spot: Spot, depth = 0): Verdict {
    let verdict: Verdict = true;
    let isDeferred = false;
    for (let inner = spot; inner.parent && verdict !== false; inner = inner.parent) {
      verdict = both(verdict, this.pastGuards(inner, inner.parent));
      if (!isFunctionSpot(inner.parent)) continue;
      isDeferred = true;
      const called = this.whenCalled(inner.parent, depth);
      if (called !== undefined) return both(verdict, called);
    }
    return verdict && both(verdict, this.whenLoaded(spot.source.lines.file, isDeferred, depth));
  }

  private test(spot: Spot, wanted: boolean): Verdict {
    const { source, node } = spot;
    if (IS_STARTED.test(textOf(source, node))) {
      if (node.type !== 'LogicalExpression') return this.chores.isEntry(source.lines.file);
      const side = (inner: Node) => this.test(below(spot, inner), wanted);
      return joined(node.operator, wanted, side(node.left), side(node.right));
    }
    const verdict = holds(this.inspector, spot, wanted);
    return typeof verdict === 'string' && IS_HEALTH_CHECK.test(verdict) && !IS_SWITCH.test(verdict) ? true : verdict;
  }

  private pastGuards({ node: inner }: Spot, outer: Spot): Verdict {
    const { node } = outer;
    switch (node.type) {
      case 'IfStatement':
      case 'ConditionalExpression':
        return inner === node.test || this.test(below(outer, node.test), inner === node.consequent);
      case 'LogicalExpression':
        return (
          inner === node.left || node.operator === '??' || this.test(below(outer, node.left), node.operator === '&&')
        );
      case 'SwitchStatement':
        return inner.type !== 'SwitchCase' || this.takesCase(outer, node.cases, inner);
      case 'Program':
      case 'BlockStatement':
        return this.pastExits(outer, node.body, inner);
      default:
        return true;
    }
  }

  private takesCase(
    spot: Spot,
    cases: readonly (Node & { test: Node | null; consequent: Node[] })[],
    arm: Node,
  ): Verdict {
    const end = cases.findIndex((other) => other === arm);
    const start = cases.findLastIndex(({ consequent }, position) => position < end && consequent.length > 0) + 1;
    const stageOf = ({ test }: { test: Node | null }) => (test ? stageNamed(test) : undefined);
    const labels = cases.slice(start, end + 1);
    if (labels.some((label) => stageOf(label))) return true;
    if (labels.some(({ test }) => !test)) return !cases.some((other) => stageOf(other));
    return labels.every((label) => stageOf(label) === false) ? false : `case ${textOf(spot.source, labels[0]!.test!)}`;
  }

  /** An early exit that cannot be judged is most often a check that passes, unless it reads like a switch. */
  private pastExits(block: Spot, statements: readonly Node[], inner: Node): Verdict {
    let verdict: Verdict = true;
    for (const statement of inner.type === 'FunctionDeclaration' ? [] : statements) {
      if (startOf(statement) >= startOf(inner)) break;
      if (statement.type !== 'IfStatement') continue;
      const exitsIfTrue = leaves(block.source, statement.consequent);
      if (exitsIfTrue === leaves(block.source, statement.alternate)) continue;
      const passes = this.test(below(block, statement.test), !exitsIfTrue);
      if (typeof passes !== 'string' || IS_SWITCH.test(passes)) verdict = both(verdict, passes);
    }
    return verdict;
  }

  /** Undefined when nothing is known of a function's callers: it then runs whenever the code around it does. */
  private whenCalled(spot: Spot<FunctionNode>, depth: number): Verdict | undefined {
    const name = functionName(spot);
    if (!name || depth >= LONGEST_CALL_CHAIN) return undefined;
    if (this.judged.has(spot.node)) return this.judged.get(spot.node);
    const { file } = spot.source.lines;
    const users = new Set([file, ...this.importsOf(file, name).map(({ source }) => source.lines.file)]);
    const uses = [...users].flatMap((user) => this.usesOf(user, name));
    if (uses.length === 0) return this.whenUnused(spot, name);
    // A retry that calls itself adds no way in.
    this.judged.set(spot.node, false);
    const verdict = anyOf(uses.map((use) => this.of(use, depth + 1)));
    this.judged.set(spot.node, verdict);
    return verdict;
  }

  private whenUnused(spot: Spot<FunctionNode>, name: string): Verdict | undefined {
    if (this.chores.isChore(spot.source.lines.file)) return undefined;
    if (namesChore(name)) return false;
    return this.isUncalled(spot, name) ? { uncalled: name } : undefined;
  }

  /** A plain function that has no other name, and that no file uses. A method may be a framework's hook. */
  private isUncalled({ node, parent, source }: Spot<FunctionNode>, name: string): boolean {
    const isPlain = node.type === 'FunctionDeclaration' || isSpotOf(parent, 'VariableDeclarator');
    const word = wordPattern(name).source;
    const renamed = new RegExp(`(?:[:=]|\\bdefault(?: async)?(?: function)?) *${word}|${word} as\\b`);
    if (!isPlain || PLATFORM_CALLS.test(name) || renamed.test(source.lines.text)) return false;
    const { files } = this.inspector.machine.workspace;
    return !this.sourceFiles.some((file) => files.skim(file, name) && this.usesOf(file, name).length > 0);
  }

  /** @param isDeferred The code is in a function, so it runs where the import is used. */
  private whenLoaded(file: string, isDeferred: boolean, depth: number): Verdict {
    if (!this.chores.isChore(file)) return true;
    if (depth >= LONGEST_CALL_CHAIN) return false;
    const entries = this.importsOf(file).flatMap((spot) => {
      const names = isDeferred ? namesBoundBy(spot) : [];
      return names.length > 0 ? names.flatMap((name) => this.usesOf(spot.source.lines.file, name)) : [spot];
    });
    return anyOf(entries.map((entry) => this.of(entry, depth + 1)));
  }

  private usesOf(file: string, name: string): Spot[] {
    return identifiersMatching(this.inspector.machine.workspace.sources, file, wordPattern(name)).filter(isUse);
  }

  /** Where the application imports a file, or the folder that it is in, in files that also spell `mention`. */
  private importsOf(file: string, mention = ''): Spot[] {
    const { workspace, modules } = this.inspector.machine;
    const stem = path.parse(file).name;
    const folder = path.dirname(file);
    const mayLead = (request: string) => request.includes(stem) || request.endsWith(path.basename(folder));
    const leads = (request: string, importer: string) => {
      const target = modules.resolver.resolve(request, importer);
      if (typeof target !== 'object') return false;
      return target.file === file || (mention !== '' && path.dirname(target.file) === folder);
    };
    return this.sourceFiles.flatMap((importer) => {
      const text = importer === file ? '' : workspace.files.skim(importer, mention || stem.replace(/^index$/, ''));
      return [...text.matchAll(IMPORT)].flatMap((match) => {
        const source = mayLead(match[1]!) && leads(match[1]!, importer) && workspace.sources.get(importer);
        const spot = source && source.status === 'parsed' && spotAt(source, match.index + match[0].length - 1);
        return spot && isSpotOf(spot, 'Literal', 'TemplateLiteral', 'TemplateElement') ? [spot] : [];
      });
    });
  }
}

function namesBoundBy({ parent }: Spot): string[] {
  if (isSpotOf(parent, 'ImportDeclaration')) return parent.node.specifiers.map(({ local }) => local.name);
  const holder = parent?.parent;
  return isSpotOf(holder, 'VariableDeclarator') ? namesIn(holder.node.id) : [];
}
