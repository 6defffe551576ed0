import type { CodeStyle } from '../generate/style.js';
import { textOf, walk, type Node } from '../parse/nodes.js';
import type { ParsedFile } from '../parse/source.js';
import type { Run } from '../replay/history.js';
import { callOf, isFunction, isPropertyNamed } from './locate.js';

/** The variable that a parameter gives for the query interface or for Umzug's context. */
function contextIn(parameter: Node | undefined, { signature }: Run): string | undefined {
  if (parameter?.type === 'Identifier') return signature === 'cli' ? parameter.name : `${parameter.name}.context`;
  if (parameter?.type !== 'ObjectPattern' || signature === 'cli') return undefined;
  const context = parameter.properties.find((property) => isPropertyNamed(property, 'context'));
  return context?.value?.type === 'Identifier' ? context.value.name : undefined;
}

/** The connection that a migration without parameters sends its queries through. */
function importedConnection(source: ParsedFile, { operations }: Run): string | undefined {
  const query = operations.find(({ method }) => method === 'query');
  const callee = query && callOf(source, query)?.callee;
  return callee?.type === 'MemberExpression' ? textOf(source, callee.object) : undefined;
}

/** `DataTypes` or `Sequelize`, if the file reads a data type from one that it declares at its top level. */
function importedTypes({ program, lines }: ParsedFile): string | undefined {
  const declared = new Set<string>();
  for (const statement of program.body) {
    const isImport = statement.type === 'ImportDeclaration' && statement.importKind !== 'type';
    if (!isImport && statement.type !== 'VariableDeclaration') continue;
    walk(statement, (node) => {
      if (node.type === 'Identifier') declared.add(node.name);
      return !isFunction(node) && !(node.type === 'ImportSpecifier' && node.importKind === 'type');
    });
  }
  return ['DataTypes', 'Sequelize'].find(
    (name) => declared.has(name) && (name === 'DataTypes' || /\bSequelize\.[A-Z]{4}/.test(lines.text)),
  );
}

/** How code inside a run's function reaches Sequelize. Undefined when its parameters do not show that. */
export function namesIn(source: ParsedFile, run: Run, parameters: readonly Node[]): CodeStyle | undefined {
  const [first, second] = parameters;
  const given = run.signature === 'imported' ? importedConnection(source, run) : contextIn(first, run);
  if (given === undefined) return undefined;
  const isConnection = run.signature === 'imported' || run.signature === 'umzug-sequelize';
  const sequelize = isConnection ? given : `${given}.sequelize`;
  const types = second?.type === 'Identifier' ? second.name : (importedTypes(source) ?? `${sequelize}.Sequelize`);
  return {
    queryInterface: isConnection ? `${given}.getQueryInterface()` : given,
    sequelize,
    types,
    literal: `${sequelize}.literal`,
  };
}
