import { nameOf, type Node, type NodeOf, textOf, unwrap } from '../parse/nodes.js';
import type { ParsedFile } from '../parse/source.js';
import { below, callNamedBy, identifiersMatching, isSpotOf, type Spot, wordPattern } from '../parse/spots.js';
import { assumedValueOf } from './coerce.js';
import { type Eval, given } from './evaluation.js';
import { isLimit } from './limits.js';
import type { Machine } from './machine.js';
import { readMember } from './members.js';
import type { DatabasePort } from './port.js';
import { ownKeys } from './properties.js';
import type { Scope } from './scope.js';
import { evaluate } from './syntax/expressions.js';
import { declareBlock, declaredNames, namesIn, NOT_YET } from './syntax/hoisting.js';
import { declareModule, Module } from './syntax/module.js';
import { bind } from './syntax/patterns.js';
import { execute } from './syntax/statements.js';
import { Binding, type FunctionNode, Obj, Throw, Unknown, type Value } from './values.js';

const MOST_OVERRUNS = 2;
const MAY_ASSIGN = /^(?:Expression|If|Try|Switch)Statement$/;

/** Computed once, on the first read. */
function onDemand(binding: Binding, fill: () => void): Binding {
  binding.compute = () => {
    binding.compute = undefined;
    fill();
    return binding.read();
  };
  return binding;
}

export function isFunctionSpot(spot: Spot | undefined): spot is Spot<FunctionNode> {
  return isSpotOf(spot, 'FunctionDeclaration', 'FunctionExpression', 'ArrowFunctionExpression');
}

/** The name under which a function is declared, assigned or a member. */
export function functionName({ node, parent }: Spot<FunctionNode>): string | undefined {
  const holder = parent?.node;
  if (holder?.type === 'VariableDeclarator') return nameOf(holder.id);
  if (holder?.type === 'AssignmentExpression' && holder.left.type === 'MemberExpression') {
    const name = nameOf(holder.left.property);
    return name === 'exports' ? undefined : name;
  }
  if (holder?.type === 'MethodDefinition' || holder?.type === 'PropertyDefinition' || holder?.type === 'Property') {
    return nameOf(holder.key);
  }
  return node.type === 'FunctionDeclaration' ? node.id?.name : undefined;
}

/**
 * Evaluates an expression where it stands, without running the program that leads there. Only the variables and
 * properties that are read get worked out, so asking for one option of a connection does not load its models.
 */
export class Inspector {
  private readonly scopes = new Map<Node, Scope>();
  private overruns = 0;

  constructor(
    readonly machine: Machine,
    private readonly database?: DatabasePort,
  ) {}

  valueOf(spot: Spot): Value {
    return this.attempt(spot.source, () => given(this.evaluate(spot.node, this.scopeAt(spot))));
  }

  /** What a member, or a member of that, is with an unset environment. Undefined when that cannot be told. */
  assumed(value: Value, ...keys: string[]): Value {
    const member = keys.reduce((target, key) => readMember(this.machine, assumedValueOf(target)?.value, key), value);
    return assumedValueOf(member)?.value;
  }

  assumedText(value: Value, ...keys: string[]): string | undefined {
    const text = this.assumed(value, ...keys);
    return typeof text === 'string' ? text : undefined;
  }

  /** Every read has a budget of its own, so code that keeps exhausting it is given up on. */
  attempt({ lines }: ParsedFile, work: () => Eval): Value {
    try {
      if (this.overruns < MOST_OVERRUNS) return this.machine.runSync(work, lines.file, this.database);
    } catch (error) {
      if (isLimit(error)) this.overruns++;
      else if (!(error instanceof Throw)) throw error;
    }
    return new Unknown('code that could not be read');
  }

  private evaluate(written: Node, scope: Scope): Value {
    const node = unwrap(written);
    if (node.type === 'ObjectExpression') return this.lazyObject(node, scope);
    return this.attempt(scope.source, () => evaluate(this.machine, node, scope));
  }

  private lazyObject(node: NodeOf<'ObjectExpression'>, scope: Scope): Obj {
    const object = new Obj();
    for (const property of node.properties) {
      if (property.type === 'SpreadElement') {
        const spread = this.evaluate(property.argument, scope);
        const from = assumedValueOf(spread)?.value;
        if (from instanceof Obj) for (const key of ownKeys(from)) object.props.set(key, from.props.get(key));
        object.open ??= spread instanceof Unknown ? spread : from instanceof Obj ? from.open : undefined;
        continue;
      }
      const key = property.computed ? this.evaluate(property.key, scope) : nameOf(property.key);
      const binding: Binding = onDemand(new Binding(NOT_YET), () => {
        binding.value = this.evaluate(property.value, scope);
      });
      if (typeof key === 'string') object.props.set(key, binding);
    }
    return object;
  }

  scopeAt(spot: Spot): Scope {
    const scope = this.scopes.get(spot.node) ?? this.openScope(spot);
    this.scopes.set(spot.node, scope);
    return scope;
  }

  private openScope(spot: Spot): Scope {
    if (!spot.parent) {
      const module = new Module(spot.source);
      declareModule(this.machine, module);
      return this.withVariables(module.scope, spot.source.program.body);
    }
    const outer = this.scopeAt(spot.parent);
    if (isFunctionSpot(spot)) return this.withParameters(outer.child({ self: new Unknown('`this`') }), spot);
    if (spot.node.type !== 'BlockStatement') return outer;
    const scope = outer.child();
    declareBlock(spot.node.body, scope);
    return this.withVariables(scope, spot.node.body);
  }

  private withVariables(scope: Scope, statements: readonly Node[]): Scope {
    for (const statement of statements) {
      const node = statement.type === 'ExportNamedDeclaration' ? statement.declaration : statement;
      if (!node || node.type === 'FunctionDeclaration') continue;
      for (const part of node.type === 'VariableDeclaration' ? node.declarations : [node]) {
        for (const name of part.type === 'VariableDeclarator' ? namesIn(part.id) : declaredNames(part)) {
          onDemand(scope.declare(name, NOT_YET), () => {
            if (part.type !== 'VariableDeclarator') this.execute(part, scope);
            else this.bind(part.id, part.init ? this.evaluate(part.init, scope) : undefined, scope);
            for (const later of this.assignmentsTo(name, statements, scope)) this.execute(later, scope);
          });
        }
      }
    }
    return scope;
  }

  private assignmentsTo(name: string, statements: readonly Node[], { source }: Scope): Node[] {
    const word = wordPattern(name).source;
    const assignment = new RegExp(
      `(?<!\\.)${word}[\\w.[\\]'"]{0,100} *(?:\\|\\||\\?\\?)?=(?![=>])|(?:assign\\(|delete )${word}`,
    );
    return statements.filter((node) => MAY_ASSIGN.test(node.type) && assignment.test(textOf(source, node)));
  }

  private withParameters(scope: Scope, spot: Spot<FunctionNode>): Scope {
    for (const [position, parameter] of spot.node.params.entries()) {
      const pattern = parameter.type === 'TSParameterProperty' ? parameter.parameter : parameter;
      for (const name of namesIn(pattern)) {
        onDemand(scope.declare(name, NOT_YET), () => this.bind(pattern, this.argumentOf(spot, position), scope));
      }
    }
    return scope;
  }

  /** A function that its own file calls once is taken with the arguments of that call. */
  private argumentOf(spot: Spot<FunctionNode>, position: number): Value {
    const name = functionName(spot);
    const { sources } = this.machine.workspace;
    const mentions = name ? identifiersMatching(sources, spot.source.lines.file, wordPattern(name)) : [];
    const [call, ...others] = mentions.flatMap((mention) => callNamedBy(mention) ?? []);
    if (call && others.length === 0) {
      const argument = call.node.arguments[position];
      return argument && this.valueOf(below(call, argument));
    }
    const hasDefault = spot.node.params[position]?.type === 'AssignmentPattern';
    return new Unknown('a parameter', { assumed: hasDefault ? { value: undefined } : undefined });
  }

  private bind(pattern: Node, value: Value, scope: Scope): void {
    const { machine } = this;
    this.attempt(scope.source, function* () {
      return void (yield* bind(machine, pattern, value, scope, 'declare'));
    });
  }

  private execute(statement: Node, scope: Scope): void {
    const { machine } = this;
    this.attempt(scope.source, function* () {
      return void (yield* execute(machine, statement as Parameters<typeof execute>[1], scope));
    });
  }
}
