import { callsOfLackingExtensions } from '../../src/analysis/dependents/extension-calls.js';
import { is, mayBePassedOver } from '../../src/analysis/steps.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { changeExample, raw } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import { type Migration, seedersOf, type Step } from '../../src/replay/history.js';
import type { ExtensionNeed } from '../../src/schema/engine.js';
import { uniqueBy } from '../../src/support/group.js';
import { lines } from '../../src/support/prose.js';

interface Use extends ExtensionNeed {
  readonly migration: Migration;
  readonly step: Step;
}

/** The first use of each extension that is not there, since the start or since it was dropped. */
function* unmetUses({ history, database }: RuleContext): Iterable<Use & { drop?: Step }> {
  const drops = new Map<string, Step>();
  const reported = new Set<string>();
  for (const migration of [...history.migrations, ...seedersOf(history)]) {
    for (const step of migration.up?.steps ?? []) {
      if (is(step, 'dropObject') && step.change.object === 'extension' && !step.skipped) {
        drops.set(step.change.name, step);
        reported.delete(step.change.name);
      }
      for (const need of database.engine.lackingExtensions!(step, database)) {
        if (reported.has(need.extension) || mayBePassedOver(step)) continue;
        reported.add(need.extension);
        yield { ...need, migration, step, drop: drops.get(need.extension) };
      }
    }
  }
}

function laterCreation({ extension, migration, step }: Use, { history }: RuleContext) {
  for (const later of history.migrations.slice(migration.index)) {
    const steps = later.up?.steps ?? [];
    const creation = steps
      .slice(steps.indexOf(step) + 1)
      .find(
        (other) => is(other, 'createObject') && other.change.object === 'extension' && other.change.name === extension,
      );
    if (creation) return { name: later === migration ? 'a later step' : later.name, step: creation };
  }
  return undefined;
}

function creationOf(extension: string, { database }: RuleContext): plan.Fix {
  return plan.fix(
    'Create it first, or list it under "extensions" in the config if an administrator installs it everywhere:',
    plan.sql(`CREATE EXTENSION IF NOT EXISTS ${database.quote.name(extension)}`),
  );
}

function problemOf(use: Use & { drop?: Step }, context: RuleContext): Problem | undefined {
  const { extension, kind, name, step, drop, said } = use;
  const later = use.migration.kind === 'migration' ? laterCreation(use, context) : undefined;
  // A dump, or a script that sets the database up, may have made it.
  if (!drop && (step.before.inherited || context.isSetUpElsewhere(extension))) return undefined;
  const isCertain = Boolean(drop ?? later ?? context.project.settings.extensions);
  const why = drop ? 'an earlier step has dropped' : later ? `only ${later.name} creates` : 'no migration creates';
  return {
    at: step.operation,
    trace: [drop ?? later?.step ?? []].flat().map(({ operation }) => operation.place),
    severity: isCertain ? 'critical' : 'high',
    table: step.table,
    names: [extension],
    message: `The ${kind} ${name} needs the extension ${extension}, which ${why}`,
    impact: `${drop ? '' : 'on a database where nobody has installed it, such as a new one, '}the ${use.migration.kind} stops with "${said[1]}"`,
    fix: creationOf(extension, context),
    errorCode: said[0],
  };
}

/** At the step that wrote the function, or that dropped the extension since. */
function* problemsInBodies(context: RuleContext, reported: readonly string[]): Iterable<Problem> {
  const { schema, migrations } = context.history;
  const calls = uniqueBy([...callsOfLackingExtensions(schema, context.database)], ({ extension }) => extension);
  for (const { extension, name, caller, said } of calls) {
    const isDrop = (step: Step) =>
      is(step, 'dropObject') && step.change.object === 'extension' && step.change.name === extension && !step.skipped;
    const step = migrations
      .flatMap(({ up }) => up?.steps ?? [])
      .findLast((one) => isDrop(one) || one.sql === caller.sql);
    if (!step || reported.includes(extension)) continue;
    if (!isDrop(step) && (schema.inherited || context.isSetUpElsewhere(extension))) continue;
    yield {
      at: step.operation,
      severity: 'high',
      field: caller.name,
      names: [extension],
      message: `The function ${caller.name} calls ${name}, which needs the extension ${extension}, and ${isDrop(step) ? 'this step drops that' : 'the migrations do not leave it installed'}`,
      impact: `the migration succeeds, and where the extension is not installed ${caller.name} then fails with "${said[1]}"`,
      fix: isDrop(step)
        ? `Leave the extension in place, or create ${caller.name} again without ${name}.`
        : creationOf(extension, context),
    };
  }
}

const ADD = raw('ALTER TABLE customers ADD COLUMN handle citext');
const DROP = raw('ALTER TABLE customers DROP COLUMN handle');

export const missingExtension: Rule = {
  id: 'missing-extension',
  category: 'will-fail',
  severity: 'critical',
  core: false,
  summary: 'A type, function, index method or operator class is used before its PostgreSQL extension is there.',
  why:
    'The history works where somebody once installed the extension by hand, and fails on every new database. It is ' +
    'reported once, at the first use. High where no migration creates it at all, unless the config lists `extensions`, ' +
    'and for a call in the body of a function, which fails only when it runs. ' +
    'Quiet where a dump, or other SQL or code of the repository, creates it.',
  example: changeExample('postgres', [ADD, DROP], [lines(raw('CREATE EXTENSION IF NOT EXISTS citext'), ADD), DROP]),
  *checkProject(context) {
    if (!context.database.engine.lackingExtensions) return;
    const uses = [...unmetUses(context)];
    yield* uses.flatMap((use) => problemOf(use, context) ?? []);
    yield* problemsInBodies(
      context,
      uses.map(({ extension }) => extension),
    );
  },
};
