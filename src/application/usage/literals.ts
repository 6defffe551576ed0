// The objects, lists and texts that an expression may give, as far as they are written out in its file.
import { nameOf, type Node, startOf, unwrap, walk } from '../../parse/nodes.js';
import { wordPattern } from '../../parse/spots.js';
import type { Place } from '../../support/place.js';
import { MORE_KEYS, UNKNOWN_TEXT } from '../../support/plain.js';
import type { Code, Excerpts } from './excerpts.js';
import { keyOf } from './finder-options.js';

/** Far more than real code needs for one file, and it keeps variables that repeat each other cheap. */
const MOST_VARIABLES = 500;

/** A property. The key is MORE_KEYS for any that cannot be listed. */
export interface Entry {
  readonly key: string;
  readonly value?: Code;
  place(): Place;
}

export function part({ shift }: Code, node: Node): Code {
  return { node, shift };
}

export function stringOf(code: Code | undefined): string | undefined {
  const node = code && unwrap(code.node);
  if (node?.type === 'TemplateLiteral' && node.expressions.length === 0) {
    return node.quasis[0]!.value.cooked ?? undefined;
  }
  return node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
}

/** The names in `this.db.User`, with any `.scope(…)` after them left out. Empty for anything else. */
export function pathOf(written: Node): string[] {
  const node = unwrap(written);
  if (node.type === 'ThisExpression') return ['this'];
  if (node.type === 'Identifier') return [node.name];
  if (node.type === 'CallExpression') {
    const callee = pathOf(node.callee);
    return /^(?:un)?scoped?$/.test(callee.at(-1) ?? '') ? callee.slice(0, -1) : [];
  }
  if (node.type !== 'MemberExpression' || (node.computed && node.property.type !== 'Literal')) return [];
  const holder = pathOf(node.object);
  return holder.length > 0 ? [...holder, nameOf(node.property)!] : [];
}

/** `col` and its arguments for `Sequelize.col('a')`. */
export function helperCall(code: Code | undefined): { name: string; args: Code[] } | undefined {
  const node = code && unwrap(code.node);
  if (node?.type !== 'CallExpression') return undefined;
  return { name: pathOf(node.callee).at(-1) ?? '', args: node.arguments.map((argument) => part(code!, argument)) };
}

export class Literals {
  private followed = 0;

  constructor(readonly excerpts: Excerpts) {}

  /** Each value that it may have: through conditions, variables, and the results of a function written in place. */
  choices(code: Code | undefined): Code[] {
    if (!code) return [];
    const node = unwrap(code.node);
    const either = (...nodes: Node[]) => nodes.flatMap((each) => this.choices(part(code, each)));
    switch (node.type) {
      case 'ConditionalExpression':
        return either(node.consequent, node.alternate);
      case 'LogicalExpression':
        return node.operator === '&&' ? either(node.right) : either(node.left, node.right);
      case 'ArrowFunctionExpression':
      case 'FunctionExpression':
        return node.body.type === 'BlockStatement' ? either(...resultsOf(node.body)) : either(node.body);
      case 'Identifier': {
        const variable = this.variable(code);
        return variable ? this.choices(variable.value) : [part(code, node)];
      }
      default:
        return [part(code, node)];
    }
  }

  /** The items of a list. Anything else counts as a list of one. */
  items(code: Code | undefined): Code[] {
    return this.choices(code).flatMap((list) => {
      if (list.node.type !== 'ArrayExpression') return [list];
      return list.node.elements.flatMap((item) => {
        if (item?.type === 'SpreadElement') return this.items(part(list, item.argument));
        return item ? this.choices(part(list, item)) : [];
      });
    });
  }

  entries(code: Code | undefined): Entry[] {
    if (!code) return [];
    const variable = this.variable(code);
    const written = this.choices(variable?.value ?? code).flatMap((object): Entry[] => {
      const { node } = object;
      if (node.type !== 'ObjectExpression') return [{ key: MORE_KEYS, place: () => this.excerpts.placeOf(object) }];
      return node.properties.flatMap((property) => {
        if (property.type === 'SpreadElement') return this.entries(part(object, property.argument));
        const place = () => this.excerpts.placeOf(part(object, property.key));
        return { key: keyOf(property.key, property.computed), value: part(object, property.value), place };
      });
    });
    if (!variable) return written;
    const assignment = new RegExp(`(?<!\\.)${wordPattern(variable.name).source}\\.(\\w+)\\s*=(?!=)\\s*`, 'g');
    const assigned = [...variable.since.matchAll(assignment)].flatMap(({ 0: text, 1: key = '', index }) => {
      const start = variable.start + index;
      if (this.excerpts.isInComment(start)) return [];
      const place = () => this.excerpts.lines.place(start, start + text.indexOf('.') + 1 + key.length);
      return { key, value: this.excerpts.expressionAt(start + text.length), place };
    });
    return [...written, ...assigned];
  }

  /** A text with UNKNOWN_TEXT for each part that is only known at run time. */
  text(code: Code): string {
    const node = unwrap(code.node);
    const textOf = (inner: Node) => this.text(part(code, inner));
    if (node.type === 'BinaryExpression' && node.operator === '+') return textOf(node.left) + textOf(node.right);
    if (node.type === 'TemplateLiteral') {
      const parts = node.expressions.map(textOf);
      return node.quasis.map(({ value }, position) => (value.cooked ?? '') + (parts[position] ?? '')).join('');
    }
    const variable = this.variable(code);
    if (!variable) return stringOf(code) ?? UNKNOWN_TEXT;
    const grows = new RegExp(`${wordPattern(variable.name).source}\\s*\\+=`).test(variable.since);
    return this.text(variable.value) + (grows ? ` ${UNKNOWN_TEXT}` : '');
  }

  private variable(code: Code) {
    const node = unwrap(code.node);
    if (node.type !== 'Identifier' || /^(?:undefined|[A-Z][a-z]\w*)$/.test(node.name)) return undefined;
    if (this.followed++ >= MOST_VARIABLES) return undefined;
    const variable = this.excerpts.variable(node.name, startOf(node) + code.shift);
    return variable && { ...variable, name: node.name };
  }
}

function resultsOf(body: Node): Node[] {
  const results: Node[] = [];
  walk(body, (node) => {
    if (node.type === 'ReturnStatement' && node.argument) results.push(node.argument);
    return !/Function|Expression|Return/.test(node.type);
  });
  return results;
}
