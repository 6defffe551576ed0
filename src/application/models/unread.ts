// Models that are plainly there in the text, and that evaluation never reached.
import path from 'node:path';
import type { Machine } from '../../evaluate/machine.js';
import { endOf, nameOf, placeOf, startOf, textOf, unwrap, walk, type Node } from '../../parse/nodes.js';
import type { ParsedFile } from '../../parse/source.js';
import type { UnreadModel } from '../model.js';
import { DEFINES } from './files.js';

const HAS_DATA_TYPE = /\b(?:STRING|INTEGER|BIGINT|TEXT|UUID|DATE|BOOLEAN)\b/;

function unreachedCall(source: ParsedFile, node: Node): UnreadModel | undefined {
  if (node.type !== 'CallExpression' || node.arguments.length < 2) return undefined;
  const callee = unwrap(node.callee);
  const method = callee.type === 'MemberExpression' ? nameOf(callee.property) : undefined;
  if (callee.type !== 'MemberExpression' || (method !== 'define' && method !== 'init')) return undefined;
  const isOnConnection = method === 'define' && /sequelize$/i.test(textOf(source, callee.object));
  if (!isOnConnection && !HAS_DATA_TYPE.test(textOf(source, node))) return undefined;
  const named = method === 'init' ? callee.object : node.arguments[0]!;
  const name = method === 'init' || named.type === 'Literal' ? nameOf(named) : undefined;
  return {
    name,
    why: `guardian could not follow the code to this call of \`${method}\``,
    place: placeOf(source, node),
  };
}

function unreachedClass(source: ParsedFile, node: Node): UnreadModel | undefined {
  if (node.type !== 'ClassDeclaration' || node.abstract) return undefined;
  if (!node.decorators?.some((decorator) => /^@Table\b/.test(textOf(source, decorator)))) return undefined;
  return {
    name: node.id?.name,
    why: 'its `@Table` could not be traced to Sequelize',
    place: placeOf(source, node.id ?? node),
  };
}

export function unreachedModels(machine: Machine, file: string): UnreadModel[] {
  const source = machine.workspace.sources.get(file);
  if (source.status !== 'parsed') {
    const why = source.status === 'invalid' ? `its file does not parse: ${source.message}` : source.message;
    return [{ name: path.basename(file).split('.')[0], why, place: source.place }];
  }
  const reached = [...(machine.world.models.reached.get(source) ?? [])];
  const unread: UnreadModel[] = [];
  const signs = [...source.lines.text.matchAll(new RegExp(DEFINES, 'g'))].map(({ index }) => index);
  walk(source.program, (node) => {
    // An exported class's decorators may stand before `export`, outside its own span.
    const isTop = node.type === 'Program' || node.type.startsWith('Export') || node.type === 'ClassDeclaration';
    if (!isTop && !signs.some((sign) => sign >= startOf(node) && sign < endOf(node))) return false;
    const found = reached.includes(startOf(node))
      ? undefined
      : (unreachedCall(source, node) ?? unreachedClass(source, node));
    if (found) unread.push(found);
    return !found;
  });
  return unread;
}
