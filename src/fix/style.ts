import type { TSESTree } from '@typescript-eslint/typescript-estree';
import type { MagicString } from 'magic-string';
import { endOf, startOf, walk } from '../parse/nodes.js';
import type { ParsedFile } from '../parse/source.js';

/** A string literal as src/generate/javascript.ts writes one. */
const LITERAL = /(['"`])(?:\\.|(?!\1)[^\\\n])*\1/g;

/** How a file is written, so that what is added looks like the rest. */
export class FileStyle {
  readonly unit: string;
  readonly semicolon: string;
  private readonly doubleQuotes: boolean;
  private readonly text: string;

  constructor({ program, lines: { text } }: ParsedFile) {
    let doubles = 0;
    let semicolons = 0;
    walk(program, (node) => {
      if (node.type === 'Literal' && typeof node.value === 'string') doubles += text[startOf(node)] === '"' ? 1 : -1;
      if (/^(?:Expression|Return)Statement$|^ImportDeclaration$/.test(node.type)) {
        semicolons += text[endOf(node) - 1] === ';' ? 1 : -1;
      }
    });
    this.text = text;
    this.unit = /^(\t| {2,})(?=[^\s*])/m.exec(text)?.[1] ?? '  ';
    this.semicolon = semicolons < 0 ? '' : ';';
    this.doubleQuotes = doubles > 0;
  }

  /** The white space that starts the line of an offset. */
  indentAt(offset: number): string {
    return /^[ \t]*/.exec(this.text.slice(this.text.lastIndexOf('\n', offset - 1) + 1, offset))![0];
  }

  /** Restyles generated code, which has single quotes, semicolons and two spaces a level. */
  format(code: string, indent = ''): string {
    const requote = (literal: string) =>
      literal[0] === "'" && !/["\\]/.test(literal) ? `"${literal.slice(1, -1)}"` : literal;
    return (this.doubleQuotes ? code.replace(LITERAL, requote) : code)
      .replace(/;$/gm, this.semicolon)
      .replace(/^(?: {2})*(?=.)/gm, (spaces) => indent + this.unit.repeat(spaces.length / 2));
  }

  /** Adds properties at the end of an object literal, on its one line or each on its own. */
  addProperties(edited: MagicString, object: TSESTree.ObjectExpression, properties: readonly string[]): void {
    const last = object.properties.at(-1);
    if (!last) return void edited.overwrite(startOf(object), endOf(object), `{ ${properties.join(', ')} }`);
    const isMultiline = this.text.slice(startOf(object), startOf(last)).includes('\n');
    const gap = isMultiline ? `\n${this.indentAt(startOf(last))}` : ' ';
    // A comment at the end of the last line stays with the property that it is about.
    const rest = /^(,?)[ \t]*\/\/.*/.exec(this.text.slice(endOf(last), endOf(object)));
    if (!rest) return void edited.appendRight(endOf(last), properties.map((property) => `,${gap}${property}`).join(''));
    if (!rest[1]) edited.appendRight(endOf(last), ',');
    edited.appendLeft(endOf(last) + rest[0].length, gap + properties.join(`,${gap}`) + rest[1]);
  }
}
