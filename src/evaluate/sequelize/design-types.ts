// The class that TypeScript records for a property, from which sequelize-typescript takes a column's type.
import { nameOf, type Node } from '../../parse/nodes.js';
import type { ParsedFile } from '../../parse/source.js';
import type { Machine } from '../machine.js';

/** `key` is Sequelize's type, `other` for a class that has none, and undefined where the class is not known. */
export interface DesignType {
  readonly key?: string;
  /** It is a union with `null` or `undefined`. Under `strictNullChecks` that is recorded as Object. */
  readonly isNullable?: boolean;
  /** It is declared in another file. A compiler that reads one file at a time records it as Object. */
  readonly isImported?: boolean;
}

const KEYS = new Map(
  Object.entries({
    STRING: 'TSStringKeyword TSTemplateLiteralType TemplateLiteral String string',
    INTEGER: 'TSNumberKeyword UnaryExpression Number number',
    BOOLEAN: 'TSBooleanKeyword Boolean boolean',
    BIGINT: 'TSBigIntKeyword BigInt bigint',
    DATE: 'Date',
    BLOB: 'Buffer',
    other: `TSAnyKeyword TSUnknownKeyword TSObjectKeyword TSArrayType TSTupleType TSTypeLiteral TSFunctionType TSMappedType
      TSIndexedAccessType TSTypeQuery TSInterfaceDeclaration ClassDeclaration Array ReadonlyArray Record Partial Map Set Object JSON
      Uint8Array CreationOptional ForeignKey NonAttribute`,
  }).flatMap(([key, names]) => names.split(/\s+/).map((name) => [name, key] as const)),
);
const LONGEST_CHAIN = 5;

/** Behind an alias the compiler works these out, so that `(typeof KINDS)[number]` is a string there. */
const COMPUTED = /^(?:TSIndexedAccessType|TSTypeQuery|CreationOptional|ForeignKey|NonAttribute)$/;

function declarationIn({ program }: ParsedFile, name: string): Node | undefined {
  return program.body
    .map((node) => (node.type === 'ExportNamedDeclaration' && node.declaration) || node)
    .find((node) => 'id' in node && node.id && nameOf(node.id) === name);
}

/** The declaration of a name in a file, or in one that it imports the name from. */
function declarationOf(machine: Machine, source: ParsedFile, name: string): { node?: Node; source: ParsedFile } {
  for (const { specifiers, source: request } of source.program.body.filter(
    (node) => node.type === 'ImportDeclaration',
  )) {
    const specifier = specifiers.find(({ local }) => local.name === name);
    if (specifier?.type !== 'ImportSpecifier') continue;
    const target = machine.modules.resolver.resolve(request.value, source.lines.file);
    const other = typeof target === 'object' ? machine.workspace.sources.get(target.file) : undefined;
    if (other?.status === 'parsed') {
      return { node: declarationIn(other, nameOf(specifier.imported) ?? ''), source: other };
    }
  }
  return { node: declarationIn(source, name), source };
}

export function designTypeOf(machine: Machine, source: ParsedFile, type: Node, depth = 0): DesignType {
  const keyOf = (name: string) => (depth > 0 && COMPUTED.test(name) ? undefined : KEYS.get(name));
  switch (type.type) {
    case 'TSUnionType': {
      const parts = type.types.filter((part) => !/Null|Undefined/.test(part.type));
      const found = parts.map((part) => designTypeOf(machine, source, part, depth));
      const [key, second] = new Set(found.map((each) => each.key));
      const isNullable = parts.length < type.types.length || found.some((each) => each.isNullable);
      return { key: found.some((each) => !each.key) ? undefined : second ? 'other' : key, isNullable };
    }
    case 'TSLiteralType':
      return { key: keyOf(type.literal.type === 'Literal' ? typeof type.literal.value : type.literal.type) };
    case 'TSTypeOperator':
      return { key: type.operator === 'readonly' ? 'other' : undefined };
    case 'TSTypeReference': {
      if (type.typeName.type !== 'Identifier' || depth > LONGEST_CHAIN) return {};
      const { node, source: home } = declarationOf(machine, source, type.typeName.name);
      const isImported = node !== undefined && home !== source && depth === 0;
      if (node?.type !== 'TSTypeAliasDeclaration') return { key: keyOf(node?.type ?? type.typeName.name), isImported };
      return { ...designTypeOf(machine, home, node.typeAnnotation, depth + 1), isImported };
    }
    default:
      return { key: keyOf(type.type) };
  }
}
