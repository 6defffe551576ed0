import { defaultProfile } from '../../src/dialect/profile.js';
import { describeSchema } from '../../src/schema/describe.js';
import { analyseContents } from '../support/scan.js';

export const SETUP = `module.exports = {
  up: (qi, S) => qi.createTable('pets', { id: { type: S.INTEGER, primaryKey: true }, name: S.STRING }),
  down: (qi) => qi.dropTable('pets'),
};`;

export async function historyOf(contents, dialect = 'postgres') {
  const { history } = await analyseContents(contents, { dialect });
  return history;
}

/** Replays a whole migration file after one that creates `pets`. */
export async function replayFile(text, { dialect = 'postgres', name = '2-change.js', files = {} } = {}) {
  const history = await historyOf({ 'migrations/1-setup.js': SETUP, [`migrations/${name}`]: text, ...files }, dialect);
  const migration = history.migrations[1];
  const columns = Object.keys(describeSchema(history.schema, defaultProfile(dialect)).tables.pets?.columns ?? {}).slice(
    2,
  );
  return { ...migration.up, migration, columns };
}

/** The same for the body of an async `up`, in which `add(name, options)` adds a column. */
export function replayBody(body, options = {}) {
  const add = "const add = (name, options) => qi.addColumn('pets', name, S.TEXT, options);";
  return replayFile(`module.exports = { async up(qi, S) {\n${add}\n${body}\n} };`, options);
}
