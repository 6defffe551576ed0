// Takes from a migration just the imports, variables and parameters that new code needs.
import { declaredNames, namesIn } from '../../evaluate/syntax/hoisting.js';
import { endOf, type Node, type NodeOf, startOf, textOf } from '../../parse/nodes.js';
import type { ParsedFile } from '../../parse/source.js';

export type Uses = (name: string) => boolean;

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

/** A pattern without the variables that nothing uses. */
export function pruned(source: ParsedFile, pattern: Node, uses: Uses): string {
  if (pattern.type !== 'ObjectPattern') return textOf(source, pattern);
  const kept = pattern.properties.flatMap((property) => {
    if (property.type !== 'Property' || !namesIn(property.value).some(uses)) return [];
    return source.lines.text.slice(startOf(property), startOf(property.value)) + pruned(source, property.value, uses);
  });
  return `{ ${kept.join(', ')} }${pattern.typeAnnotation ? textOf(source, pattern.typeAnnotation) : ''}`;
}

function prunedStatement(source: ParsedFile, statement: Node, uses: Uses): string {
  if (statement.type === 'VariableDeclaration') {
    const kept = statement.declarations
      .filter(({ id }) => namesIn(id).some(uses))
      .map((one) => pruned(source, one.id, uses) + source.lines.text.slice(endOf(one.id), endOf(one)));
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
