// A new migration is written after the pattern of one that the project has: its exports, parameters, types and imports.
import type { Project } from '../../discover/project.js';
import { namesIn as runNames } from '../../engine/code-names.js';
import { callOf, type Located } from '../../engine/locate.js';
import { namesIn } from '../../evaluate/syntax/hoisting.js';
import type { CodeStyle } from '../../generate/style.js';
import { endOf, nameOf, type Node, startOf, textOf } from '../../parse/nodes.js';
import type { ParsedFile } from '../../parse/source.js';
import type { Run } from '../../replay/history.js';
import { declarationsFor, declaredBy, pruned, usesOf } from './declarations.js';
import { type Frame, frameOf, type Func, type Naming } from './frame.js';

/** A migration to follow. */
export interface Pattern {
  readonly source: ParsedFile;
  readonly up: Located;
  readonly run: Pick<Run, 'signature' | 'operations'>;
}

/** `qi`, `context.queryInterface` or `db.sequelize.getQueryInterface()`. */
const HANDLE = /^[\w$]+(?:\.[\w$]+|\.getQueryInterface\(\))*$/;
const rootOf = (expression: string) => /^[\w$]*/.exec(expression)![0];

export class Template {
  readonly style: CodeStyle;
  /** The pattern shows where the data types come from. */
  readonly hasTypes: boolean;
  private readonly isModule: boolean;
  private readonly isTypeScript: boolean;
  private readonly parameters: readonly Node[];
  private readonly takesSequelize: boolean;

  static of(pattern: Pattern, project: Project): Template | undefined {
    const frame = frameOf(pattern.source, pattern.up);
    const names = frame && handlesOf(pattern, frame);
    return names && new Template(pattern, frame, names, project);
  }

  private constructor(
    private readonly pattern: Pattern,
    readonly frame: Frame,
    names: CodeStyle,
    private readonly project: Project,
  ) {
    const { source, up, run } = pattern;
    const { params, body } = up.node;
    const isTyped = (node: Node | undefined) =>
      frame.isTyped || Boolean(node && 'typeAnnotation' in node && node.typeAnnotation);
    this.isModule = source.program.body.some(({ type }) => /^(?:Import|Export)/.test(type));
    this.isTypeScript = source.lines.file.endsWith('ts') && (this.isModule || isTyped(params[0]));
    const isCli = project.runner === 'cli' && run.signature === 'cli' && params.length > 0;
    const isParameter = namesIn(params[1] ?? null).includes(names.types);
    // Any other runner may not pass what a parameter that is never used promises.
    const isPassed = (isCli && !names.types.startsWith('_')) || usesOf(textOf(source, body))(names.types);
    this.hasTypes = isParameter ? isPassed && (!this.isTypeScript || isTyped(params[1])) : !names.types.includes('.');
    this.takesSequelize = !this.hasTypes && isCli && !this.isTypeScript;
    this.parameters = this.takesSequelize ? params.slice(0, 1) : params;
    const types = this.hasTypes ? names.types : this.takesSequelize ? 'Sequelize' : 'DataTypes';
    const hasLiteral =
      types === 'Sequelize' && !this.isTypeScript && (isCli || /\bSequelize\.literal\b/.test(source.lines.text));
    this.style = { ...names, types, literal: hasLiteral ? 'Sequelize.literal' : names.literal };
  }

  get file(): string {
    return this.pattern.source.lines.file;
  }

  /** `header` holds the comments that every migration starts with. The text is still to be laid out. */
  print(up: string, down: string, naming: Naming, header: string): string {
    const { source } = this.pattern;
    const { statements } = this.frame;
    const code = this.frame.print(this.functionOf(up), this.functionOf(down), naming);
    const others = source.program.body.filter((statement) => !statements.includes(statement));
    const directives = others.filter((statement) => 'directive' in statement && statement.directive);
    const comment = source.comments.findLast(({ end }) => end <= startOf(statements[0]!));
    const annotation = comment && /^\*[\s*]*@type \{[^\n]*\}[\s*]*$/.test(comment.text) && `/*${comment.text}*/\n`;
    const declarations = this.withLibrary(declarationsFor(source, others, code), code, others.flatMap(declaredBy));
    const blocks = [header, directives.map((one) => textOf(source, one)).join('\n'), declarations.join('\n')];
    return [...blocks, (annotation || '') + code].join('\n\n');
  }

  private functionOf(code: string): Func {
    const { source, up } = this.pattern;
    const body = [...declarationsFor(source, localsOf(up), code), code].join('\n');
    const uses = usesOf(body);
    const needsSequelize = this.takesSequelize && uses('Sequelize');
    const count = needsSequelize ? 1 : this.parameters.findLastIndex((one) => namesIn(one).some(uses)) + 1;
    const parameters = this.parameters.slice(0, count).map((one) => {
      const text = pruned(source, one, uses);
      const lacksType = this.isTypeScript && !this.frame.isTyped && text === this.style.queryInterface;
      return lacksType ? `${text}: QueryInterface` : text;
    });
    return {
      parameters: [...parameters, ...(needsSequelize ? ['Sequelize'] : [])].join(', '),
      returns: up.node.returnType ? ': Promise<void>' : '',
      body,
    };
  }

  /** Adds what the code needs of Sequelize and the pattern does not import. */
  private withLibrary(declarations: readonly string[], code: string, declared: readonly string[]): string[] {
    const uses = usesOf(code);
    const given = [...declared, ...this.parameters.flatMap(namesIn), ...localsOf(this.pattern.up).flatMap(declaredBy)];
    const lacks = (name: string) => uses(name) && !given.includes(name);
    const values = ['DataTypes', 'Op', 'QueryTypes'].filter(lacks).join(', ');
    const { sequelizeMajor } = this.project;
    const from = sequelizeMajor === 7 ? '@sequelize/core' : 'sequelize';
    const lines = [...declarations];
    if (lacks('QueryInterface')) lines.unshift(`import type { QueryInterface } from '${from}';`);
    if (!values) return lines;
    const joinable = new RegExp(
      `^((?:import|const|let|var) \\{)(?=[^}]*\\} (?:from |= require\\()['"]${from}['"]\\)?;)`,
    );
    const at = lines.findIndex((line) => joinable.test(line));
    if (at >= 0) return lines.with(at, lines[at]!.replace(joinable, `$1 ${values},`));
    if (!this.isModule && !this.isTypeScript) return [`const { ${values} } = require('${from}');`, ...lines];
    // Before release 6, Node finds no named export in it.
    if (sequelizeMajor > 5 || this.isTypeScript) return [`import { ${values} } from '${from}';`, ...lines];
    return [`import library from '${from}';`, ...lines, `\nconst { ${values} } = library;`];
  }
}

/** The variables that `up` declares before it does anything. */
function localsOf({ node: { body } }: Located): Node[] {
  const statements = body.type === 'BlockStatement' ? body.body : [];
  return statements.filter(
    (one) =>
      one.type === 'VariableDeclaration' &&
      one.declarations.every(({ init }) => init && init.type !== 'AwaitExpression'),
  );
}

/** The expressions through which the pattern's own calls go, or else what its parameters show. */
function handlesOf({ source, up, run }: Pattern, { statements }: Frame): CodeStyle | undefined {
  const outside = source.program.body.filter((statement) => !statements.includes(statement));
  const visible = new Set([...up.node.params.flatMap(namesIn), ...[...outside, ...localsOf(up)].flatMap(declaredBy)]);
  const handleFor = (isQuery: boolean) =>
    run.operations
      .slice(0, 20)
      .filter(
        ({ method, model, call }) =>
          !model && (method === 'query') === isQuery && call.start > startOf(up.node) && call.end < endOf(up.node),
      )
      .flatMap((operation) => {
        const callee = callOf(source, operation)?.callee;
        const isDirect = callee?.type === 'MemberExpression' && nameOf(callee.property) === operation.method;
        return isDirect ? textOf(source, callee.object).replace(/\s+/g, '') : [];
      })
      .find((handle) => HANDLE.test(handle) && visible.has(rootOf(handle)));
  const [called, queried] = [handleFor(false), handleFor(true)];
  const stated = runNames(source, run as Run, up.node.params);
  const ofConnection =
    queried && (queried === stated?.sequelize ? stated.queryInterface : `${queried}.getQueryInterface()`);
  const queryInterface = called ?? ofConnection ?? stated?.queryInterface;
  if (!queryInterface || !visible.has(rootOf(queryInterface))) return undefined;
  const sequelize = queried ?? `${queryInterface}.sequelize`.replace(/\.getQueryInterface\(\)\.sequelize$/, '');
  const types = stated && !stated.types.includes('.') ? stated.types : visible.has('DataTypes') && 'DataTypes';
  return { queryInterface, sequelize, types: types || `${sequelize}.Sequelize`, literal: `${sequelize}.literal` };
}
