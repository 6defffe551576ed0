// A new migration is written after the pattern of one that the project has: its exports, parameters, types and imports.
import type { Passed } from '../../discover/calling.js';
import type { Project } from '../../discover/project.js';
import { namesIn as runNames } from '../../engine/code-names.js';
import { callOf, type Located } from '../../engine/locate.js';
import { namesIn } from '../../evaluate/syntax/hoisting.js';
import type { CodeStyle } from '../../generate/style.js';
import { endOf, nameOf, type Node, startOf, textOf } from '../../parse/nodes.js';
import type { ParsedFile } from '../../parse/source.js';
import type { Run } from '../../replay/history.js';
import { declarationsFor, declaredBy, usesOf, withLibrary } from './declarations.js';
import { type Frame, frameOf, type Func, type Naming } from './frame.js';
import { type Binding, bindingOf, isUsed, printBinding, reach, typeOf, type Wanted } from './parameters.js';

/** A migration to follow. One without a `run` is only a frame, and its parameters are what the runner passes. */
export interface Pattern {
  readonly source: ParsedFile;
  readonly up: Located;
  readonly run?: Run;
}

export interface Template {
  /** The pattern's. */
  readonly file: string;
  /** Its `transaction` is the one that the runner opens. */
  readonly style: CodeStyle;
  /** The pattern shows where the data types come from. */
  readonly hasTypes: boolean;
  readonly exported: Frame['exported'];
  /** `header` holds the comments that every migration starts with. The text is still to be laid out. */
  print(up: string, down: string, naming: Naming, header: string): string;
}

/** `qi`, `context.queryInterface` or `db.sequelize.getQueryInterface()`. */
const HANDLE = /^[\w$]+(?:\.[\w$]+|\.getQueryInterface\(\))*$/;
const MOST_CALLS_READ = 20;
const rootOf = (expression: string) => /^[\w$]*/.exec(expression)![0];

/** What the runner was seen to pass, or else what its kind does. */
function argumentsOf({ calling }: Project, runner: Run['signature'] | undefined): readonly Passed[] {
  if (calling?.up) return calling.up.args;
  if (runner !== 'umzug-sequelize' && runner !== 'umzug-query-interface') return [{ kind: 'queryInterface' }];
  const context: Passed = { kind: runner === 'umzug-sequelize' ? 'sequelize' : 'queryInterface' };
  return [{ kind: 'object', members: [['context', context]], isOpen: false }];
}

/** The variables that `up` declares without waiting for anything. */
function localsOf({ node: { body } }: Located): Node[] {
  return (body.type === 'BlockStatement' ? body.body : []).filter(
    (one) =>
      one.type === 'VariableDeclaration' &&
      one.declarations.every(({ init }) => init && init.type !== 'AwaitExpression'),
  );
}

/** The expression through which the pattern's own queries, or its other calls, go. */
function handleOf({ source, up, run }: Pattern, visible: ReadonlySet<string>, isQuery: boolean): string | undefined {
  return run?.operations
    .slice(0, MOST_CALLS_READ)
    .filter(({ method, model }) => !model && (method === 'query') === isQuery)
    .filter(({ call }) => call.start > startOf(up.node) && call.end < endOf(up.node))
    .flatMap((operation) => {
      const callee = callOf(source, operation)?.callee;
      const isDirect = callee?.type === 'MemberExpression' && nameOf(callee.property) === operation.method;
      return isDirect ? textOf(source, callee.object).replace(/\s+/g, '') : [];
    })
    .find((handle) => HANDLE.test(handle) && visible.has(rootOf(handle)));
}

/** Undefined where the pattern does not show how to reach Sequelize, or cannot be followed. */
export function templateOf(pattern: Pattern, project: Project): Template | undefined {
  const { source, up, run } = pattern;
  const frame = frameOf(source, up);
  if (!frame) return undefined;
  const { file, text } = source.lines;
  const others = source.program.body.filter((statement) => !frame.statements.includes(statement));
  const locals = localsOf(up);
  const declared = [...others, ...locals].flatMap(declaredBy);
  const visible = new Set([...up.node.params.flatMap(namesIn), ...declared]);
  const parameters = up.node.params.map((node) => bindingOf(source, node));
  const args = argumentsOf(project, run?.signature ?? project.runner);
  const passed = (wanted: Wanted) => (project.calling?.up || !run ? reach(parameters, args, wanted) : undefined);

  const stated = run && runNames(source, run, up.node.params);
  const queried = handleOf(pattern, visible, true);
  const fromConnection = (connection: string | undefined) =>
    connection &&
    (connection.endsWith('.sequelize') && connection === stated?.sequelize
      ? stated.queryInterface
      : `${connection}.getQueryInterface()`);
  const queryInterface =
    handleOf(pattern, visible, false) ??
    passed('queryInterface') ??
    fromConnection(queried ?? passed('sequelize')) ??
    (stated && visible.has(rootOf(stated.queryInterface)) ? stated.queryInterface : undefined);
  if (!queryInterface) return undefined;
  const sequelize = queried ?? `${queryInterface}.sequelize`.replace(/\.getQueryInterface\(\)\.sequelize$/, '');

  const isTyped = (binding?: Binding) => frame.isTyped || Boolean(binding?.rest.startsWith(':'));
  const isModule = source.program.body.some(({ type }) => /^(?:Import|Export)/.test(type));
  const isTypeScript = file.endsWith('ts') && (isModule || isTyped(parameters[0]));
  const isCliStyle = run ? run.signature === 'cli' && parameters.length > 0 : !project.calling?.up;
  const isCli = isCliStyle && project.launch.tool === 'cli' && (project.runner ?? 'cli') === 'cli';
  const own = stated && !stated.types.includes('.') ? stated.types : declared.find((name) => name === 'DataTypes');
  // Another runner may not pass what a parameter that is never used promises.
  const isPassed = (name: string) =>
    ((isCli && !name.startsWith('_')) || usesOf(textOf(source, up.node.body))(name)) &&
    (!isTypeScript || isTyped(parameters[1]));
  const hasTypes = own !== undefined && (declared.includes(own) || isPassed(own));
  const takesSequelize = !hasTypes && isCli && !isTypeScript;
  if (takesSequelize) parameters[1] = { name: 'Sequelize', rest: '' };
  const types = hasTypes ? own : takesSequelize ? 'Sequelize' : 'DataTypes';
  const hasLiteral = types === 'Sequelize' && !isTypeScript && (isCli || text.includes('Sequelize.literal'));
  const transaction = passed('transaction');
  const literal = hasLiteral ? 'Sequelize.literal' : `${sequelize}.literal`;
  const style = { queryInterface, sequelize, types, literal, transaction };

  function functionOf(code: string): Func {
    const body = [...declarationsFor(source, locals, code), code].join('\n');
    const uses = usesOf(body);
    const count = parameters.findLastIndex((one) => isUsed(one, uses)) + 1;
    const texts = parameters.slice(0, count).map((one, position) => {
      const lacksType = isTypeScript && !isTyped(one) && !one.rest;
      return printBinding(one, uses) + (lacksType ? `: ${typeOf(args[position], one, uses)}` : '');
    });
    return { parameters: texts.join(', '), returns: up.node.returnType ? ': Promise<void>' : '', body };
  }

  function print(upCode: string, downCode: string, naming: Naming, header: string): string {
    const code = frame!.print(functionOf(upCode), functionOf(downCode), naming);
    const directives = others.filter((statement) => 'directive' in statement && statement.directive);
    const comment = source.comments.findLast(({ end }) => end <= startOf(frame!.statements[0]!));
    const annotation = comment && /^\*[\s*]*@type \{[^\n]*\}[\s*]*$/.test(comment.text) ? `/*${comment.text}*/\n` : '';
    const uses = usesOf(code);
    const given = [...declared, ...(takesSequelize || hasTypes ? [types] : [])];
    const lacks = (name: string) => uses(name) && !given.includes(name);
    const declarations = withLibrary(declarationsFor(source, others, code), lacks, project, { isModule, isTypeScript });
    const blocks = [header, directives.map((one) => textOf(source, one)).join('\n'), declarations.join('\n')];
    return [...blocks, annotation + code].join('\n\n');
  }

  return { file, style, hasTypes, exported: frame.exported, print };
}
