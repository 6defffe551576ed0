// Plans a scenario's edits, and holds the migrations against guardian's own scan and against a real server.
import { runInThisContext } from 'node:vm';
import { Sequelize } from 'sequelize';
import { expect } from 'vitest';
import { profileOf } from '../../../src/dialect/profile.js';
import type { MigrationDraft } from '../../../src/generate/migration-draft.js';
import { printPlan } from '../../../src/generate/print.js';
import { type EditContext, editsUnderWay, planEdits } from '../../../src/generate/recipes/index.js';
import { STYLES } from '../../../src/generate/style.js';
import { loadSqlParser } from '../../../src/sql/parser.js';
import type { Dialect } from '../../../src/support/database.js';
import { analyseContents, scanFiles } from '../../support/scan.js';
import type { TestDatabase, TestServer } from '../../support/servers.js';
import { BASE, ROWS, type Scenario } from './scenarios.js';

const STRICT = ['will-fail', 'rollback', 'async', 'ignored', 'drift', 'coverage'];

export const migration = (up: string, down: string) =>
  `module.exports = {\nasync up(queryInterface, Sequelize) {\n${up}\n},\nasync down(queryInterface, Sequelize) {\n${down}\n},\n};\n`;

function start(changes: Scenario['before'] = [], more = '') {
  const body = changes.reduce((text, [from, to]) => {
    expect(text).toContain(from);
    return text.replace(from, () => to);
  }, BASE);
  const prelude = 'const qi = queryInterface, T = Sequelize, sql = (text) => qi.sequelize.query(text);';
  return migration(`${prelude}\n${body}\n${more}`, `throw new Error('one way');`);
}

const filesOf = (texts: readonly string[]) =>
  Object.fromEntries(
    texts.map((text, at) => [`migrations/2024${String(at + 1).padStart(2, '0')}01000000-change.js`, text]),
  );

export async function planned(scenario: Scenario, dialect: Dialect, dbVersion?: string, staysUp = true) {
  const { before = [], after = [], handMade } = scenario;
  const options = { dialect, dbVersion };
  const replay = (texts: string[]) => analyseContents(filesOf(texts), options);
  const [first, goal] = [start(before, handMade), start([...before, ...after], scenario.handMadeAfter ?? handMade)];
  const { history, project } = await replay([first]);
  const database = profileOf(project.database);
  const wanted = (await replay([goal])).history.schema;
  const context: EditContext = {
    schema: history.schema,
    wanted,
    database,
    parse: await loadSqlParser(database),
    staysUp,
  };
  const edits = scenario.edits({
    table: (name) => wanted.tables.get(name)!,
    column: (table, name) => ({ table, column: wanted.tables.get(table)!.columns.find((each) => each.name === name)! }),
  });
  const plan = planEdits(edits, context);
  const print = ({ up, down, schema }: MigrationDraft) => {
    const [forth, back] = [up, down].map((steps) => printPlan(steps, { database, schema, style: STYLES.cli }));
    expect([...forth!.gaps, ...back!.gaps]).toEqual([]);
    return migration(forth!.code, back!.code);
  };
  const [expand = [], contract = []] = ['expand', 'contract'].map((stage) =>
    plan.drafts.filter((draft) => draft.stage === stage).map(print),
  );
  const all = [first, ...expand, ...contract];
  return {
    ...plan,
    first,
    goal,
    expand,
    contract,
    shown: [...expand, '// contract', ...contract].join('\n'),
    /** What a scan finds in the new files that a team's gate would stop at. */
    async faults() {
      const { findings } = await scanFiles(filesOf(all), options);
      return findings
        .filter(({ file }) => !file.includes('20240101'))
        .filter(
          ({ severity, category, rule }) =>
            severity === 'critical' ||
            rule === 'non-atomic-migration' ||
            (severity === 'high' && STRICT.includes(category)),
        )
        .map(({ rule, message, file }) => `${file} ${rule}: ${message}`);
    },
    /** The plan of a later run, which finds the first half in the history. */
    async resumed() {
      const { schema } = (await replay([first, ...expand])).history;
      const others = edits.filter(({ kind }) => !kind.startsWith('rename'));
      const later = planEdits([...editsUnderWay(schema, database), ...others], { ...context, schema });
      return { refused: later.refused, stages: later.drafts.map(({ stage }) => stage), texts: later.drafts.map(print) };
    },
  };
}

export async function run({ queryInterface }: TestDatabase, texts: readonly string[], direction: 'up' | 'down') {
  for (const text of direction === 'up' ? texts : texts.toReversed()) {
    const loaded = runInThisContext(`(module) => { ${text}\nreturn module.exports; }`)({});
    await loaded[direction](queryInterface, Sequelize).catch((error: Error) => {
      throw new Error(`${direction} fails: ${error.message}\n${text}`);
    });
  }
}

/** The catalog, without the names and the order of a table's parts. */
async function shapeOf(database: TestDatabase): Promise<unknown> {
  const sorted = (value: unknown, key = ''): unknown => {
    if (Array.isArray(value)) {
      const items = value.map((item) => sorted(item));
      return /^(indexes|foreignKeys|checks)$/.test(key) ? items.map((item) => JSON.stringify(item)).sort() : items;
    }
    if (typeof value === 'string') {
      return value
        .replace('RESTRICT', 'NO ACTION')
        .replace(/guardian_scratch_\w+/g, '')
        .replace(/\w+_id_seq\d*/, 'id_seq');
    }
    if (typeof value !== 'object' || !value) return value;
    const entries = Object.entries(value).filter(
      ([name, member]) => !(name === 'name' && typeof member !== 'object') && name !== 'constraint',
    );
    return Object.fromEntries(
      entries.sort(([a], [b]) => a.localeCompare(b)).map(([name, member]) => [name, sorted(member, name)]),
    );
  };
  return sorted(await database.catalog());
}

export async function rehearse(scenario: Scenario, dialect: Dialect, server: TestServer, staysUp = true) {
  const plan = await planned(scenario, dialect, server.database?.version, staysUp);
  expect(plan.refused.map(({ reason }) => reason)).toEqual([]);
  const [truth, live] = [await server.open(), await server.open()];
  const send = async (statements: readonly string[] = []) => {
    for (const sql of statements) await live.sequelize.query(sql);
  };
  const holds = async (expected: Scenario['values'] = {}, when: string) => {
    for (const [sql, values] of Object.entries(expected)) {
      const rows = await live.connection.query(`SELECT ${sql}`);
      expect(
        rows.map((row) => Object.values(row).map(String).join(' ')),
        `${when}: ${sql}\n${plan.shown}`,
      ).toEqual(values);
    }
  };
  await run(truth, [plan.goal], 'up');
  await run(live, [plan.first], 'up');
  await send(scenario.rows ?? ROWS);
  const before = await shapeOf(live);
  if (!staysUp) await send(scenario.old);
  await run(live, plan.expand, 'up');
  await send([...(staysUp ? (scenario.old ?? []) : []), ...(scenario.next ?? [])]);
  if (staysUp) await holds(scenario.between, 'between the steps');
  await run(live, plan.contract, 'up');
  await holds(scenario.values, 'after up');
  expect(await shapeOf(live), plan.shown).toEqual(await shapeOf(truth));
  await send(scenario.beforeDown);
  await run(live, [...plan.expand, ...plan.contract], 'down');
  expect(await shapeOf(live), plan.shown).toEqual(before);
  await holds(scenario.undone, 'after down');
  await Promise.all([truth.close(), live.close()]);
}
