// Which attributes a model's TypeScript types let `create` leave out.
import type { ModelDefinition } from '../../evaluate/sequelize/models.js';
import { ClassValue } from '../../evaluate/values.js';
import { nameOf, textOf, type Node } from '../../parse/nodes.js';
import type { ParsedFile } from '../../parse/source.js';

/** Undefined when the types say nothing of that attribute in particular. */
type Verdict = (attribute: string) => boolean | undefined;

const SILENT: Verdict = () => undefined;
const DEEPEST_ALIAS = 8;

function declaration({ program }: ParsedFile, name: string | undefined): Node | undefined {
  return program.body
    .map((node) => (node.type === 'ExportNamedDeclaration' ? node.declaration : node))
    .find(
      (node): node is NonNullable<typeof node> =>
        (node?.type === 'TSTypeAliasDeclaration' || node?.type === 'TSInterfaceDeclaration') && node.id.name === name,
    );
}

/** The name and the arguments of `Name<A, B>`, in a type or after an interface's `extends`. */
function applied(node: Node | undefined): { name?: string; args: readonly Node[] } {
  if (node?.type !== 'TSTypeReference' && node?.type !== 'TSInterfaceHeritage') return { args: [] };
  const head = node.type === 'TSTypeReference' ? node.typeName : node.expression;
  const last = head.type === 'TSQualifiedName' ? head.right : head.type === 'MemberExpression' ? head.property : head;
  return { name: nameOf(last), args: node.typeArguments?.params ?? [] };
}

function literalNames(source: ParsedFile, node: Node | undefined, depth = 0): string[] | undefined {
  if (node?.type === 'TSLiteralType') return [nameOf(node.literal) ?? ''];
  if (node?.type === 'TSNeverKeyword') return [];
  if (depth > DEEPEST_ALIAS) return undefined;
  if (node?.type === 'TSUnionType') {
    const parts = node.types.map((part) => literalNames(source, part, depth + 1));
    return parts.includes(undefined) ? undefined : parts.flatMap((part) => part ?? []);
  }
  const alias = declaration(source, applied(node).name);
  return alias?.type === 'TSTypeAliasDeclaration' ? literalNames(source, alias.typeAnnotation, depth + 1) : undefined;
}

function fromMembers(source: ParsedFile, members: readonly Node[]): Verdict {
  return (attribute) => {
    const member = members.find((node) => 'key' in node && nameOf(node.key) === attribute);
    if (member?.type !== 'PropertyDefinition' && member?.type !== 'TSPropertySignature') return undefined;
    const type = member.typeAnnotation ? textOf(source, member.typeAnnotation) : '';
    return member.optional === true || /\bCreationOptional\s*</.test(type);
  };
}

function fromType(source: ParsedFile, node: Node | undefined, members: readonly Node[], depth = 0): Verdict {
  if (!node || depth > DEEPEST_ALIAS) return SILENT;
  const deeper = (inner: Node | undefined) => fromType(source, inner, members, depth + 1);
  if (node.type === 'TSTypeAliasDeclaration') return deeper(node.typeAnnotation);
  if (node.type === 'TSTypeLiteral') return fromMembers(source, node.members);
  if (node.type === 'TSInterfaceDeclaration') {
    const own = fromMembers(source, node.body.body);
    const base = applied(node.extends[0]);
    const inherited =
      base.name === 'Model' ? fromType(source, base.args[1], node.body.body, depth + 1) : deeper(node.extends[0]);
    return base.name === 'Model' ? inherited : (attribute) => own(attribute) ?? inherited(attribute);
  }
  const { name, args } = applied(node);
  if (name === 'InferCreationAttributes') return fromMembers(source, members);
  if (name === 'Model') return deeper(args[1]);
  if (name !== 'Optional') return deeper(declaration(source, name));
  const listed = literalNames(source, args[1]);
  const base = deeper(args[0]);
  return listed ? (attribute) => listed.includes(attribute) || (base(attribute) ?? false) : SILENT;
}

export function optionalAtCreation({ value, site }: ModelDefinition): Verdict {
  if (value instanceof ClassValue) {
    const { node, scope } = value;
    return fromType(scope.source, node.superTypeArguments?.params[1], node.body.body);
  }
  return site.node.type === 'CallExpression' ? fromType(site.source, site.node.typeArguments?.params[0], []) : SILENT;
}
