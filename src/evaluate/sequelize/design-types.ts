// The class that TypeScript records for a property, from which sequelize-typescript takes a column's type.
import { nameOf, type Node } from '../../parse/nodes.js';

/** `key` is Sequelize's type, `other` for a class that has none, and undefined where the class is not known. */
export interface DesignType {
  readonly key?: string;
  /** It is a union with `null` or `undefined`. Under `strictNullChecks` that is recorded as Object. */
  readonly isNullable?: boolean;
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

function declarationOf(name: string, statements: readonly Node[]): Node | undefined {
  return statements
    .map((node) => (node.type === 'ExportNamedDeclaration' && node.declaration) || node)
    .find((node) => 'id' in node && node.id && nameOf(node.id) === name);
}

/** @param statements Those of its file. A type from another file is not known, as only some compilers look there. */
export function designTypeOf(type: Node, statements: readonly Node[], depth = 0): DesignType {
  switch (type.type) {
    case 'TSUnionType': {
      const parts = type.types.filter((part) => !/Null|Undefined/.test(part.type));
      const found = parts.map((part) => designTypeOf(part, statements, depth));
      const [key, second] = new Set(found.map((each) => each.key));
      const isNullable = parts.length < type.types.length || found.some((each) => each.isNullable);
      return { key: found.some((each) => !each.key) ? undefined : second ? 'other' : key, isNullable };
    }
    case 'TSLiteralType':
      return { key: KEYS.get(type.literal.type === 'Literal' ? typeof type.literal.value : type.literal.type) };
    case 'TSTypeOperator':
      return { key: type.operator === 'readonly' ? 'other' : undefined };
    case 'TSTypeReference': {
      const name = type.typeName.type === 'Identifier' ? type.typeName.name : '';
      const declared = depth < LONGEST_CHAIN ? declarationOf(name, statements) : undefined;
      if (declared?.type !== 'TSTypeAliasDeclaration') return { key: KEYS.get(declared?.type ?? name) };
      // The compiler works an alias out, so `(typeof KINDS)[number]` behind one is a string.
      const isComputed = /Indexed|Query/.test(declared.typeAnnotation.type);
      return isComputed ? {} : designTypeOf(declared.typeAnnotation, statements, depth + 1);
    }
    default:
      return { key: KEYS.get(type.type) };
  }
}
