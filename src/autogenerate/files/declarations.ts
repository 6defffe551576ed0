// Takes from a migration just the imports and variables that new code needs.
import type { Project } from '../../discover/project.js';
import { declaredNames, namesIn } from '../../evaluate/syntax/hoisting.js';
import { endOf, type Node, type NodeOf, textOf } from '../../parse/nodes.js';
import type { ParsedFile } from '../../parse/source.js';
import { bindingOf, printBinding, type Uses } from './parameters.js';

const TEXT = /(['"`])(?:\\.|(?!\1)[^\\])*\1|\/\/.*|\/\*[^]*?\*\//g;

/** The variables and types that code refers to. */
export function usesOf(code: string): Uses {
  const bare = code.replace(TEXT, (text) => (text[0] === '`' ? (text.match(/\$\{[^}]*\}/g)?.join() ?? '') : ''));
  const names = new Set(
    bare.replace(/(?<=[{,]\s*)[\w$]+\s*:/g, '').match(/(?<![\w$]|[^.]\.)[A-Za-z_$][\w$]*(?![\w$])/g),
  );
  return (name) => names.has(name);
}

export function declaredBy(statement: Node): string[] {
  if (statement.type === 'ImportDeclaration') return statement.specifiers.map(({ local }) => local.name);
  if (/^TS(?:TypeAlias|Interface|ImportEquals)Declaration$/.test(statement.type)) {
    return namesIn((statement as NodeOf<'TSTypeAliasDeclaration'>).id);
  }
  return declaredNames(statement);
}

function prunedStatement(source: ParsedFile, statement: Node, uses: Uses): string {
  if (statement.type === 'VariableDeclaration') {
    const kept = statement.declarations
      .filter(({ id }) => namesIn(id).some(uses))
      .map((one) => printBinding(bindingOf(source, one.id), uses) + source.lines.text.slice(endOf(one.id), endOf(one)));
    return `${statement.kind} ${kept.join(', ')};`;
  }
  if (statement.type !== 'ImportDeclaration') return textOf(source, statement);
  const used = statement.specifiers.filter(({ local }) => uses(local.name));
  const texts = (isNamed: boolean) =>
    used.filter(({ type }) => (type === 'ImportSpecifier') === isNamed).map((one) => textOf(source, one));
  const parts = [...texts(false), ...(texts(true).length > 0 ? [`{ ${texts(true).join(', ')} }`] : [])];
  return `import ${statement.importKind === 'type' ? 'type ' : ''}${parts.join(', ')} from ${textOf(source, statement.source)};`;
}

/** Those of the statements that declare what the code uses, and what these use in turn. */
export function declarationsFor(source: ParsedFile, statements: readonly Node[], code: string): string[] {
  let found: string[] = [];
  for (let round = 0; round <= statements.length; round++) {
    const uses = usesOf([code, ...found].join('\n'));
    const next = statements
      .filter((one) => declaredBy(one).some(uses))
      .map((one) => prunedStatement(source, one, uses));
    if (next.join() === found.join()) break;
    found = next;
  }
  return found;
}

/** Adds the imports from Sequelize that the code `lacks`. */
export function withLibrary(
  declarations: readonly string[],
  lacks: Uses,
  { sequelizeMajor }: Project,
  { isModule, isTypeScript }: { isModule: boolean; isTypeScript: boolean },
): string[] {
  const from = sequelizeMajor === 7 ? '@sequelize/core' : 'sequelize';
  const values = ['DataTypes', 'Op', 'QueryTypes'].filter(lacks).join(', ');
  const types = isTypeScript && ['QueryInterface', 'Sequelize', 'Transaction'].filter(lacks).join(', ');
  const lines = [...(types ? [`import type { ${types} } from '${from}';`] : []), ...declarations];
  if (!values) return lines;
  const joinable = new RegExp(`^((?:import|const|let|var) \\{)(?=[^}]*\\} (?:from |= require\\()['"]${from}['"]\\)?;)`);
  const at = lines.findIndex((line) => joinable.test(line));
  if (at >= 0) return lines.with(at, lines[at]!.replace(joinable, `$1 ${values},`));
  if (!isModule && !isTypeScript) return [`const { ${values} } = require('${from}');`, ...lines];
  // Before release 6, Node finds no named export in it.
  if (sequelizeMajor > 5 || isTypeScript) return [`import { ${values} } from '${from}';`, ...lines];
  return [`import library from '${from}';`, ...lines, `\nconst { ${values} } = library;`];
}
