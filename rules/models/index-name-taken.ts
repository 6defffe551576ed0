import type { Model } from '../../src/application/model.js';
import type { SyncCall } from '../../src/application/usage.js';
import { releaseOf } from '../../src/dialect/sequelize.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { modelFile } from '../../src/generate/examples/models.js';
import { prefixOf, sameList } from '../../src/schema/names.js';
import { groupBy, uniqueBy } from '../../src/support/group.js';

/** The entries of `indexes` that a `sync()` builds, each with the name that it gives them. */
function syncedIndexes({ models, syncCalls }: RuleContext) {
  const syncOf = ({ name }: Model): SyncCall | undefined =>
    syncCalls
      .filter(({ mode, model = name }) => mode !== 'drop' && model === name)
      .sort((a, b) => +b.inProduction - +a.inProduction)[0];
  return models.flatMap((model) => {
    const sync = model.unused || model.uncertainTable ? undefined : syncOf(model);
    return sync
      ? model.indexes.flatMap((index) => (index.syncedName ? { model, index, sync, name: index.syncedName } : []))
      : [];
  });
}

type Synced = ReturnType<typeof syncedIndexes>[number];

function about({ model, index, sync }: Synced, { database }: RuleContext) {
  return {
    at: model.optionPlaces.get('indexes') ?? index.place,
    severity: sync.inProduction ? 'critical' : 'high',
    table: model.table,
    errorCode: database.errorCode('index name taken'),
  } as const;
}

function clash(first: Synced, second: Synced, context: RuleContext): Problem {
  const { model, index, name, sync } = second;
  const isShared = (index.name ?? first.index.name) === undefined && sameList(index.columns, first.index.columns);
  return {
    ...about(second, context),
    trace: [about(first, context).at, index.place, sync.place],
    names: [model.name, first.model.name, ...index.columns],
    cause: isShared ? 'shared object' : 'same name',
    message: isShared
      ? `${model.name} and ${first.model.name} share the object of an index, and Sequelize writes the first one's name for it there`
      : `${model.name} and ${first.model.name} both call an index ${name}`,
    impact: `${context.database.name} takes an index's name only once for all tables, so sync() fails with "already exists"`,
    fix: isShared
      ? 'Give each model a copy, as from a function that returns the list.'
      : "Put the table's name into that of each index.",
  };
}

const withIndex = (model: string, name: string) =>
  modelFile(model, ['city: { type: DataTypes.STRING },'], `indexes: [{ name: '${name}', fields: ['city'] }]`);

export const indexNameTaken: Rule = {
  id: 'index-name-taken',
  category: 'models',
  severity: 'critical',
  core: false,
  summary: '`sync()` creates an index under a name that exists already.',
  why: 'On PostgreSQL and SQLite the indexes of all tables share their names. Two models clash when they state one name, and when they share an entry of `indexes`: Sequelize names an index by writing into that object. PostgreSQL also cuts a name to 63 bytes, so a second `sync()` does not find a longer one and creates it again. High where production does not call `sync()`, and quiet where nothing does.',
  example: {
    dialect: 'postgres',
    files: {
      ...withIndex('customer', 'by_city'),
      'server.js': "if (process.env.NODE_ENV !== 'production') require('./models').sequelize.sync();\n",
    },
    bad: withIndex('supplier', 'by_city'),
    good: withIndex('supplier', 'suppliers_by_city'),
  },
  *checkProject(context) {
    const { sharesIndexNames, cutsNamesAt } = context.database.names;
    const all = sharesIndexNames && !releaseOf(context.project).isRewritten ? syncedIndexes(context) : [];
    for (const group of groupBy(all, ({ model, name }) => prefixOf(model.table) + name).values()) {
      const [first, ...others] = uniqueBy(group, ({ model }) => model.table) as [Synced, ...Synced[]];
      for (const other of others) yield clash(first, other, context);
      const { model, name, sync } = first;
      if (!cutsNamesAt || Buffer.byteLength(name) <= cutsNamesAt || sync.mode === 'force') continue;
      yield {
        ...about(first, context),
        at: first.index.place,
        trace: [sync.place],
        names: [model.name, name],
        cause: 'too long',
        message: `The name of ${model.name}'s index ${name} is longer than ${cutsNamesAt} bytes`,
        impact: `${context.database.name} cuts it, so a later sync() does not find it, creates it again, and fails with "already exists"`,
        fix: 'Give the index a shorter `name`.',
      };
    }
  },
};
