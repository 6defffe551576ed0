import type { TSESTree } from '@typescript-eslint/typescript-estree';
import { namesIn } from '../engine/code-names.js';
import { functionOf, isMethod, type Located } from '../engine/locate.js';
import { STYLES } from '../generate/style.js';
import { endOf, nameOf, startOf, textOf, walk } from '../parse/nodes.js';
import type { Run } from '../replay/history.js';
import type { Declined, Draft, Repair } from './repair.js';
import { firesEventTrigger, undoCode, verifyUndo } from './undo.js';

/** The parts of `down` that do not depend on how it is declared. */
interface Parts {
  readonly parameters: string;
  block(indent: string): string;
}

/** A statement of a `down` that does nothing. */
const IDLE = /^(?:return\b|await\b)?\s*(?:Promise\.resolve\(\w*\)|null|undefined|true|console\.\w+\([^()]*\))?;?$/;

/** A function in the form of `model`. `name` is for a method or a declaration. */
function functionLike({ node, path }: Located, name: string, { parameters, block }: Parts, indent: string): string {
  const tail = `(${parameters}) ${node.type === 'ArrowFunctionExpression' ? '=> ' : ''}${block(indent)}`;
  if (isMethod(path.at(-1))) return `async ${name}${tail}`;
  if (node.type === 'ArrowFunctionExpression') return `async ${tail}`;
  return `async function ${node.type === 'FunctionDeclaration' ? name : ''}${tail}`;
}

/** Adds `down` to the list that exports a top-level `up`: `{ up }` in an object or in `export { … }`. */
function exportBeside(name: string, { source, text, style }: Draft): boolean {
  let isAdded = false;
  walk(source.program, (node, parent) => {
    if (isAdded) return false;
    if (
      node.type === 'Property' &&
      parent?.type === 'ObjectExpression' &&
      nameOf(node.key) === 'up' &&
      nameOf(node.value) === name
    ) {
      style.addProperties(text, parent, ['down']);
      isAdded = true;
    } else if (node.type === 'ExportSpecifier' && nameOf(node.exported) === 'up') {
      text.appendLeft(endOf(node), ', down');
      isAdded = true;
    }
    return true;
  });
  return isAdded;
}

/** `up` is a member of an object or a class. */
function insertMember(
  up: Located,
  member: TSESTree.Property | TSESTree.MethodDefinition,
  parts: Parts,
  { style, text }: Draft,
): undefined {
  const indent = style.indentAt(startOf(member));
  const modifier = member.type === 'MethodDefinition' && member.static ? 'static ' : '';
  const down = (isMethod(member) ? modifier : 'down: ') + functionLike(up, 'down', parts, indent);
  text.appendLeft(endOf(member), `${member.type === 'Property' ? ',' : ''}\n\n${indent}${down}`);
}

/** `up` is declared or assigned at the top level. */
function insertStatement(up: Located, parts: Parts, draft: Draft): Declined | undefined {
  const { source, style, text } = draft;
  const parent = up.path.at(-1);
  const statement = up.path[1] ?? up.node;
  // What stands before the function, such as `export const up: Step = `.
  const upHead = source.lines.text.slice(startOf(statement), startOf(up.node));
  const isDeclaration = up.node.type === 'FunctionDeclaration';
  const head = isDeclaration ? upHead : upHead.replace(/\bup\b/, 'down');
  const isAssigned = parent?.type === 'VariableDeclarator' || parent?.type === 'AssignmentExpression';
  const namesOnlyUp = head !== upHead && !/[,;(]/.test(head.replace(/^([^<]*)<.*>/s, '$1'));
  if (!isDeclaration && !(isAssigned && namesOnlyUp)) return 'up is not declared in a way that down can follow';
  const isExported = statement.type === 'ExportNamedDeclaration' || parent?.type === 'AssignmentExpression';
  if (!isExported && !exportBeside(up.node.id?.name ?? 'up', draft)) return 'it is not clear how up is exported';
  const down = head + functionLike(up, 'down', parts, '') + (isDeclaration ? '' : style.semicolon);
  text.appendLeft(endOf(statement), `\n\n${down}`);
  return undefined;
}

function insertAfter(up: Located, parts: Parts, draft: Draft): Declined | undefined {
  const parent = up.path.at(-1);
  const isMember = parent?.type === 'Property' || parent?.type === 'MethodDefinition';
  return isMember && nameOf(parent.key) === 'up'
    ? insertMember(up, parent, parts, draft)
    : insertStatement(up, parts, draft);
}

function replaceEmpty(down: Located, parts: Parts, { source, style, text }: Draft): Declined | undefined {
  const { node, path } = down;
  const statements = node.body.type === 'BlockStatement' ? node.body.body : [node.body];
  if (!statements.every((statement) => IDLE.test(textOf(source, statement)))) return 'down has code of its own';
  const parent = path.at(-1);
  const start = startOf(parent?.type === 'Property' && parent.method ? parent : node);
  if (parent?.type === 'MethodDefinition') return 'down is a method of a class';
  const indent = style.indentAt(start);
  const comments = source.comments.filter((comment) => comment.start > startOf(node.body) && comment.end < endOf(node));
  const kept = comments
    .map((comment) => `\n${indent}${style.unit}${source.lines.text.slice(comment.start, comment.end)}`)
    .join('');
  const block = (at: string) => parts.block(at).replace('{', () => `{${kept}`);
  text.overwrite(start, endOf(node), functionLike(down, node.id?.name ?? 'down', { ...parts, block }, indent));
  return undefined;
}

/** `up`'s own parameters keep their type annotations. Where they hide the query interface, the usual ones serve. */
function partsOf(up: Run, located: Located, { database, source, style, project }: Draft): Parts | Declined {
  const own = namesIn(source, up, located.node.params, project);
  const isPlainJavaScript = /js$/.test(source.lines.file);
  if (!own && (up.signature !== 'cli' || !isPlainJavaScript)) {
    return 'it is not clear how down would reach the query interface';
  }
  const undo = undoCode(up, database, own ?? STYLES.cli);
  if ('declined' in undo) return undo.declined;
  const { types } = own ?? STYLES.cli;
  const parameters = own
    ? located.node.params.map((parameter) => textOf(source, parameter))
    : ['queryInterface', types];
  const isUsed = (parameter: string, index: number) =>
    index === 0 || own?.tenant !== undefined || (parameter.split(/\W/)[0] === types && undo.code.includes(`${types}.`));
  return {
    parameters: parameters.filter(isUsed).join(', '),
    block: (indent) => `{\n${style.format(undo.code, indent + style.unit)}\n${indent}}`,
  };
}

export const writeDown: Repair = {
  rule: 'missing-down',
  title: 'Write the `down` that undoes `up`',
  verify: verifyUndo,

  edit(_finding, draft) {
    const { migration, history, source } = draft;
    const { up, down } = migration;
    const located = up && functionOf(source, up);
    if (!up || !located) return 'up is not written in this file';
    if (down?.thrown) return 'down throws on purpose';
    if (/\bgetDialect\b|\.dialect\b/.test(source.lines.text)) {
      return 'up differs by dialect, and down would be right for only one';
    }
    if (firesEventTrigger(migration, history)) return 'an event trigger may do more than up shows';
    const parts = partsOf(up, located, draft);
    if (typeof parts === 'string') return parts;
    if (!down) return insertAfter(located, parts, draft);
    const empty = functionOf(source, down);
    return empty ? replaceEmpty(empty, parts, draft) : 'down is not written in this file';
  },
};
