// The code around `up` and `down`, as a migration of the project has it.
import path from 'node:path';
import { isFunction, isMethod, type Located } from '../../engine/locate.js';
import { jsString } from '../../generate/javascript.js';
import { endOf, nameOf, type Node, startOf, textOf } from '../../parse/nodes.js';
import type { ParsedFile } from '../../parse/source.js';
import { camelCase } from '../../support/snake-case.js';
import { declaredBy, usesOf } from './declarations.js';
import { stemOf } from './naming.js';

export interface Func {
  readonly parameters: string;
  /** Its annotation, if it has one. */
  readonly returns: string;
  readonly body: string;
}

export interface Naming {
  readonly file: string;
  readonly words: readonly string[];
}

export interface Frame {
  /** The statements of the pattern that the frame stands for. */
  readonly statements: readonly Node[];
  /** An annotation or a call gives the parameters their types. */
  readonly isTyped: boolean;
  /** What an index would import from the new file. */
  exported?(naming: Naming): string;
  print(up: Func, down: Func, naming: Naming): string;
}

const EXPORTS = /^(?:export\b|module\.exports\b|exports\.)/;
const ANY_MIGRATION = /^(?:_?migrations?|m|config|definition)$/i;

function printFunction({ node, path: above }: Located, name: string, { parameters, returns, body }: Func): string {
  const tail = `(${parameters})${returns} ${node.type === 'ArrowFunctionExpression' ? '=> ' : ''}{\n${body}\n}`;
  if (isMethod(above.at(-1))) return `async ${name}${tail}`;
  return node.type === 'ArrowFunctionExpression' ? `async ${tail}` : `async function ${node.id ? name : ''}${tail}`;
}

/** What a text that names the pattern becomes for the new file. */
function renamed(value: unknown, pattern: string, { file }: Naming): string | undefined {
  const forms = [stemOf, (one: string) => path.basename(one), (one: string) => /^\D*\d+/.exec(stemOf(one))?.[0] ?? ''];
  const form = forms.find((one) => (typeof value === 'number' ? Number(one(pattern)) : one(pattern)) === value);
  return form && (typeof value === 'number' ? String(Number(form(file))) : jsString(form(file)));
}

/** `up` is a member of an object or a class. */
function memberFrame(source: ParsedFile, up: Located, member: Node, holder: Node, statement: Node): Frame {
  const { text, file } = source.lines;
  const [own] = declaredBy(('declaration' in statement && statement.declaration) || statement);
  const exporting = source.program.body.filter(
    (other) => other !== statement && own && EXPORTS.test(textOf(source, other)) && usesOf(textOf(source, other))(own),
  );
  const head = text.slice(startOf(statement), startOf(holder));
  const tail = [text.slice(endOf(holder), endOf(statement)), ...exporting.map((one) => textOf(source, one))].join(
    '\n\n',
  );
  const members =
    holder.type === 'ObjectExpression' ? holder.properties : holder.type === 'ClassBody' ? holder.body : [];
  const next = members[members.indexOf(member as never) + 1];
  const isTight = next && !/\n\s*\n/.test(text.slice(endOf(member), startOf(next)));
  const end = holder.type === 'ClassBody' ? '' : ',';
  const keyOf = (one: Node, value: Node) => text.slice(startOf(one), startOf(value));
  const start = isMethod(member) ? keyOf(member, up.node).replace(/(?:async\s+)?\S+\s*$/, '') : keyOf(member, up.node);
  const nameFor = ({ words }: Naming) => {
    if (!own || ANY_MIGRATION.test(own)) return own ?? '';
    const name = camelCase(`${/^[A-Z]/.test(own) ? '_' : ''}${words.join('_')}`);
    // One word may be a reserved one.
    return words.length > 1 && /^\D/.test(name)
      ? name
      : camelCase(`${/^[A-Z]/.test(own) ? 'M' : 'm'}igration_${words.join('_')}`);
  };
  const labelsFor = (naming: Naming) =>
    members.flatMap((one) => {
      if ((one.type !== 'Property' && one.type !== 'PropertyDefinition') || one.value?.type !== 'Literal') return [];
      const key = nameOf(one.key) ?? '';
      const usual = key === 'description' ? naming.words.join(' ') : /^(?:name|id)$/.test(key) && stemOf(naming.file);
      const value = renamed(one.value.value, file, naming) ?? (usual && jsString(usual));
      return value ? `${keyOf(one, one.value)}${value}${end || ';'}\n` : [];
    });
  return {
    statements: [statement, ...exporting],
    isTyped: holder.type === 'ObjectExpression' && /[:(]|\b(?:satisfies|as)\b/.test(head + tail),
    exported: own && statement.type === 'ExportNamedDeclaration' ? nameFor : undefined,
    print(upFunction, downFunction, naming) {
      const adapt = (code: string) =>
        code.replace(/(['"])(.*?)\1|[\w$]+/g, (word, _, value: string | undefined) =>
          word === own ? nameFor(naming) : (renamed(value, file, naming) ?? word),
        );
      const printed = Object.entries({ up: upFunction, down: downFunction }).map(
        ([name, one]) => start.replace(/\bup\b/, name) + printFunction(up, name, one) + end,
      );
      return `${adapt(head)}{\n${labelsFor(naming).join('')}${printed.join(isTight ? '\n' : '\n\n')}\n}${adapt(tail)}`;
    },
  };
}

/** `up` is declared or assigned at the top level. */
function statementFrame(source: ParsedFile, up: Located, statement: Node): Frame | undefined {
  const { text } = source.lines;
  const head = text.slice(startOf(statement), startOf(up.node));
  const tail = text.slice(endOf(up.node), endOf(statement));
  if (!/\bup\b/.test(`${head} ${up.node.id?.name}`) || !/^[\s);]*(?:satisfies [^,]*)?$/.test(tail)) return undefined;
  const exporting = source.program.body.filter(
    (other) => other !== statement && EXPORTS.test(textOf(source, other)) && /\bup\b/.test(textOf(source, other)),
  );
  const written = exporting[0] ? textOf(source, exporting[0]) : '';
  const list = /^(?:export(?: default| =)?|module\.exports =)(?=\s*\{)/.exec(written)?.[0];
  const exports = list ? `${list} { up, down };` : `${written}\n${written.replace(/\bup\b/g, 'down')}`;
  if (!EXPORTS.test(head) && !list && !/^(?:module\.)?exports\.up\b/.test(written)) return undefined;
  return {
    statements: [statement, ...exporting],
    isTyped: /:|\bsatisfies\b/.test(head + tail),
    print: (upFunction, downFunction) =>
      [
        ...Object.entries({ up: upFunction, down: downFunction }).map(
          ([name, one]) => head.replace(/\bup\b/g, name) + printFunction(up, name, one) + tail,
        ),
        EXPORTS.test(head) ? '' : exports,
      ].join('\n\n'),
  };
}

/** Undefined where `up` is made in a way that another file cannot follow. */
export function frameOf(source: ParsedFile, up: Located): Frame | undefined {
  const [statement = up.node, parent, holder] = [up.path[1], up.path.at(-1), up.path.at(-2)];
  if (up.path.some(isFunction)) return undefined;
  if (parent?.type === 'Property' || parent?.type === 'MethodDefinition' || parent?.type === 'PropertyDefinition') {
    return nameOf(parent.key) === 'up' ? memberFrame(source, up, parent, holder!, statement) : undefined;
  }
  return parent?.type === 'CallExpression' ? undefined : statementFrame(source, up, statement);
}
