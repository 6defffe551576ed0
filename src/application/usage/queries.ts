import type { Project } from '../../discover/project.js';
import type { Node } from '../../parse/nodes.js';
import { parseText } from '../../parse/sources.js';
import type { Workspace } from '../../parse/workspace.js';
import { groupBy } from '../../support/group.js';
import { Lines } from '../../support/place.js';
import { isPlainObject, type Plain } from '../../support/plain.js';
import { textOrEmpty } from '../../support/read-text.js';
import type { Model } from '../model.js';
import type { Query } from '../usage.js';
import { endOfBrackets } from './brackets.js';
import { isInChoreFolder } from './chores.js';
import { columnsUsed, shapeOf } from './finder-options.js';
import { modelFinder } from './model-names.js';

const FINDER = /\.(find(?:All|One|AndCountAll|OrCreate)|count|update|destroy)\s*(?:<[\w ,]+>)?\(/g;
const RECEIVER = /(?<![\w$])([\w$]+)\s*(\.(?:unscoped|scope)\([^()]*\)\s*)?$/;
const IN_COMMENT = /^\s*(?:\*|\/\*)|(?:^|\s)\/\//;
const LONGEST_RECEIVER = 120;

/** A finder call, found by its text. */
interface Found {
  readonly model: Model;
  readonly method: string;
  readonly start: number;
  readonly end: number;
  readonly args: string;
}

/** A named scope adds a filter that the call does not show, unless none of the model's scopes of that name has one. */
function hidesFilter(model: Model, scoping: string | undefined): boolean {
  if (!scoping?.startsWith('.scope')) return false;
  return /method/.test(scoping) || model.scopes.some(({ name, where }) => where && scoping.includes(name));
}

function callsIn(text: string, findModel: (name: string) => Model | undefined): Found[] {
  return [...text.matchAll(FINDER)].flatMap((match) => {
    const before = text.slice(Math.max(0, match.index - LONGEST_RECEIVER), match.index);
    const [receiver = '', name = '', scoping] = RECEIVER.exec(before) ?? [];
    const model = findModel(name);
    if (!model || hidesFilter(model, scoping) || IN_COMMENT.test(before.slice(before.lastIndexOf('\n') + 1))) return [];
    const open = match.index + match[0].length - 1;
    const end = endOfBrackets(text, open);
    const args = end === undefined ? '' : text.slice(open, end);
    return /\bwhere\s*:/.test(args)
      ? [{ model, method: match[1]!, start: match.index - receiver.length, end: end!, args }]
      : [];
  });
}

/** Only the calls' own text is parsed, which costs a small part of what their files would. */
function argumentsOf(calls: readonly Found[], file: string, { settings }: Workspace): (readonly Node[])[] {
  const text = `async function* calls() {\n${calls.map(({ args }) => `call${args};\n`).join('')}}`;
  const source = parseText(file, text, settings.parser);
  const [wrapper] = source.status === 'parsed' ? source.program.body : [];
  if (wrapper?.type !== 'FunctionDeclaration' || wrapper.body.body.length !== calls.length) return [];
  return wrapper.body.body.map((statement) =>
    statement.type === 'ExpressionStatement' && statement.expression.type === 'CallExpression'
      ? statement.expression.arguments
      : [],
  );
}

function queryOf(model: Model, method: string, options: Plain, place: () => Query['place']): Query[] {
  const columns = isPlainObject(options) ? columnsUsed(model, options) : undefined;
  return columns ? [{ model: model.name, table: model.table, method, ...columns, place: place() }] : [];
}

/** The application's finder calls and scopes whose filter is written out in full. */
export function findQueries(project: Project, workspace: Workspace, models: readonly Model[]): Query[] {
  if (models.length === 0) return [];
  const findModel = modelFinder(models);
  const byFile = groupBy(models, ({ place }) => place.file);
  const calls = (project.sourceFiles ?? []).flatMap((file) => {
    const text = textOrEmpty(workspace.files, file);
    if (!text.includes('where') || isInChoreFolder(project.root, file)) return [];
    const [own, ...others] = byFile.get(file) ?? [];
    const found = callsIn(text, (name) => (name === 'this' && others.length === 0 ? own : findModel(name)));
    if (found.length === 0) return [];
    const lines = new Lines(file, text);
    return argumentsOf(found, file, workspace).flatMap((args, position) => {
      const { model, method, start, end } = found[position]!;
      return queryOf(model, method, shapeOf(args[method === 'update' ? 1 : 0] ?? null), () => lines.place(start, end));
    });
  });
  const scopes = models.flatMap((model) =>
    model.scopes.flatMap(({ where, order, place }) => queryOf(model, 'scope', { where, order }, () => place)),
  );
  return [...calls, ...scopes];
}
