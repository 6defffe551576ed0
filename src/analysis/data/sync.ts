import type { SyncCall } from '../../application/usage.js';
import type { Problem, RuleContext } from '../../engine/rule.js';
import * as plan from '../../generate/steps.js';
import type { Migration, Operation } from '../../replay/history.js';
import { groupBy } from '../../support/group.js';
import { isPlainObject } from '../../support/plain.js';

type Wording = Pick<Problem, 'message' | 'impact'>;

const CALLS: Record<SyncCall['mode'], string> = {
  plain: 'sync()',
  alter: 'sync({ alter: true })',
  force: 'sync({ force: true })',
  drop: 'drop()',
};

function fixFor({ mode, byOption, model }: SyncCall, { history }: RuleContext): plan.Fix {
  const schema = history.migrations[0] ? 'leave the schema to the migrations' : 'write migrations for the tables';
  const guard = "process.env.NODE_ENV === 'development'";
  if (byOption) return plan.fix(`Turn it off in production, and ${schema}:`, plan.code(`synchronize: ${guard},`));
  const call = `if (${guard}) await ${model ?? 'sequelize'}.${CALLS[mode]};`;
  return plan.fix(`Keep the call to development, and ${schema}:`, plan.code(call));
}

function whenOf({ condition }: SyncCall): string {
  if (condition === undefined) return '';
  return typeof condition === 'string' ? ` when \`${condition}\` holds` : ` if ${condition.uncalled}() is called`;
}

/**
 * The application's calls in these modes that production reaches. Like calls in one file are one finding, and a call
 * behind a switch is a step less severe.
 */
export function* syncProblems(
  context: RuleContext,
  modes: readonly SyncCall['mode'][],
  word: (call: SyncCall, tables: string) => Wording,
): Iterable<Problem> {
  const calls = context.syncCalls.filter(({ mode, inProduction }) => inProduction && modes.includes(mode));
  for (const [call, ...others] of groupBy(calls, ({ place, condition }) =>
    JSON.stringify([place.file, condition]),
  ).values()) {
    const table = others.length === 0 ? context.models.find(({ name }) => name === call.model)?.table : undefined;
    const { message, impact } = word(
      call,
      table ?? (call.model ? 'the tables of these models' : "every model's table"),
    );
    const { mode, condition } = call;
    const lesser = mode === 'plain' ? 'medium' : 'high';
    yield {
      at: call.place,
      trace: others.map(({ place }) => place),
      severity: condition === undefined ? undefined : lesser,
      table,
      names: [typeof condition === 'object' ? condition.uncalled : condition],
      cause: `${mode}, ${condition === undefined ? 'always' : 'conditional'}`,
      message: `${message} in production${whenOf(call)}`,
      impact,
      fix: fixFor(call, context),
    };
  }
}

function modeOf({ args: [options] }: Operation): SyncCall['mode'] {
  const isOn = (key: string) => isPlainObject(options) && (options[key] === true || isPlainObject(options[key]));
  return (['force', 'alter'] as const).find(isOn) ?? 'plain';
}

/** The calls of `sync` that a migration's `up` makes in this mode. */
export function syncsIn({ up }: Migration, mode: SyncCall['mode']): Operation[] {
  return (up?.operations ?? []).filter((operation) => operation.method === 'sync' && modeOf(operation) === mode);
}

export const WRITE_IT_OUT =
  'Write the change out with createTable, addColumn and changeColumn, so that it is the same on every run.';
