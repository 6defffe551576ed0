// What a model's hooks write into a new row, told by their text.
import type { ModelEdit } from '../../evaluate/sequelize/models.js';
import { Arr, ClassValue, Closure, type Value } from '../../evaluate/values.js';
import { textOf } from '../../parse/nodes.js';
import { memberOf, type Sketch } from './sketch.js';

const BEFORE_INSERT = ['beforeValidate', 'beforeCreate', 'beforeSave'];
const DECORATOR = /\bBefore(?:Validate|Create|Save)\b/;
const ASSIGNMENT =
  /(?:\.([\w$]+)|\[['"]([\w$]+)['"]\])\s*(?:\?\?|\|\|)?=(?!=)|\.set(?:DataValue)?\(\s*['"]([\w$]+)['"]/g;

/** `user.name = user.name.trim()` needs a value to begin with, and `user.id = user.id ?? next()` does not. */
const REWRITE = /\b([\w$]+\.[\w$]+)\s*=(?!=)[^;\n]{0,200}?\1(?![\w$]|\s*(?:\|\||\?[^.]))/g;

function textsOf(hook: Value): string[] {
  if (hook instanceof Arr) return hook.items.flatMap((item) => (item instanceof Closure ? textsOf(item) : []));
  return hook instanceof Closure ? [textOf(hook.scope.source, hook.node)] : [];
}

/** The methods with `@BeforeCreate` or the like, inherited ones too. */
function decoratedHooks(model: Value): string[] {
  if (!(model instanceof ClassValue)) return [];
  const { source } = model.scope;
  const own = model.node.body.body.filter(
    (member) => 'decorators' in member && member.decorators.some((each) => DECORATOR.test(textOf(source, each))),
  );
  return [...own.map((member) => textOf(source, member)), ...decoratedHooks(model.parent)];
}

/** The attributes that a hook assigns before the row is inserted. */
export function attributesSetByHooks({ definition }: Sketch, edits: readonly ModelEdit[]): Set<string> {
  const stated = BEFORE_INSERT.map((name) => memberOf(memberOf(definition.options, 'hooks'), name));
  const added = edits.flatMap(({ kind, args: [name, ...rest] }) =>
    kind === 'addHook' && BEFORE_INSERT.some((hook) => hook === name) ? rest : [],
  );
  const code = [...[...stated, ...added].flatMap(textsOf), ...decoratedHooks(definition.value)].join('\n');
  return new Set(Array.from(code.replace(REWRITE, '').matchAll(ASSIGNMENT), ([, ...names]) => names.join('')));
}
