import type { Passed } from '../discover/calling.js';
import type { Project } from '../discover/project.js';
import { namesIn as boundNames } from '../evaluate/syntax/hoisting.js';
import type { CodeStyle } from '../generate/style.js';
import { textOf, type Node } from '../parse/nodes.js';
import type { ParsedFile } from '../parse/source.js';
import type { Run } from '../replay/history.js';
import { codeFor } from '../replay/runner-call.js';
import { callOf, isPropertyNamed } from './locate.js';
import { tenantIn } from './tenant-name.js';

/** Those of sequelize-cli's template. */
export const USUAL_NAMES: CodeStyle = {
  queryInterface: 'queryInterface',
  sequelize: 'queryInterface.sequelize',
  types: 'Sequelize',
  literal: 'Sequelize.literal',
};

/** What a runner of the project's own may pass as the second argument. */
const NOT_TYPES = /^(?:done|next|cb|callback|models|schema(?:Name)?)$/;

/** The variable into which a parameter such as `{ context }` takes a property. */
function takenFrom(parameter: Node | undefined, name: string): string | undefined {
  const taken = parameter?.type === 'ObjectPattern' && parameter.properties.find((each) => isPropertyNamed(each, name));
  return taken && taken.value?.type === 'Identifier' ? taken.value.name : undefined;
}

/** The variable that a parameter gives for the query interface or for Umzug's context. */
function contextIn(parameter: Node | undefined, { signature }: Run): string | undefined {
  if (parameter?.type === 'Identifier') return signature === 'cli' ? parameter.name : `${parameter.name}.context`;
  return signature === 'cli' ? undefined : takenFrom(parameter, 'context');
}

/** The connection that a migration without parameters sends its queries through. */
function importedConnection(source: ParsedFile, { operations }: Run): string | undefined {
  const query = operations.find(({ method }) => method === 'query');
  const callee = query && callOf(source, query)?.callee;
  return callee?.type === 'MemberExpression' ? textOf(source, callee.object) : undefined;
}

/** The values that a statement declares. */
function declaredBy(statement: Node): string[] {
  if (statement.type === 'VariableDeclaration') return statement.declarations.flatMap(({ id }) => boundNames(id));
  if (statement.type !== 'ImportDeclaration' || statement.importKind === 'type') return [];
  return statement.specifiers
    .filter((specifier) => specifier.type !== 'ImportSpecifier' || specifier.importKind !== 'type')
    .map(({ local }) => local.name);
}

/** What holds the data types: the second parameter, or `DataTypes` or `Sequelize` where the file declares one. */
function typesIn({ program, lines }: ParsedFile, second: Node | undefined): string | undefined {
  if (second?.type === 'Identifier' && !NOT_TYPES.test(second.name)) return second.name;
  const declared = new Set([...boundNames(second ?? null), ...program.body.flatMap(declaredBy)]);
  return ['DataTypes', 'Sequelize'].find(
    (name) => declared.has(name) && (name === 'DataTypes' || /\bSequelize\.[A-Z]{4}/.test(lines.text)),
  );
}

/** How code inside a run's function reaches Sequelize. Undefined when its parameters do not show that. */
export function namesIn(
  source: ParsedFile,
  run: Run,
  parameters: readonly Node[],
  project?: Project,
): CodeStyle | undefined {
  const [first, second] = parameters;
  const taken = run.signature === 'cli' ? takenFrom(first, 'sequelize') : undefined;
  const passed = (kind: Passed['kind']) => run.call && codeFor(kind, run.call.args, parameters);
  const [queryInterface, connection] = [passed('queryInterface'), passed('sequelize')];
  const guessed = () =>
    taken ?? (run.signature === 'imported' ? importedConnection(source, run) : contextIn(first, run));
  const given = queryInterface ?? connection ?? guessed();
  if (given === undefined) return undefined;
  const isConnection =
    !queryInterface &&
    ((connection ?? taken) !== undefined || run.signature === 'imported' || run.signature === 'umzug-sequelize');
  const sequelize = isConnection ? given : `${given}.sequelize`;
  const types =
    passed('DataTypes') ??
    passed('Sequelize') ??
    typesIn(source, run.call ? undefined : second) ??
    `${sequelize}.Sequelize`;
  return {
    queryInterface: isConnection ? `${given}.getQueryInterface()` : given,
    sequelize,
    types,
    literal: `${sequelize}.literal`,
    ...(project && tenantIn(source, run, parameters, project)),
  };
}
