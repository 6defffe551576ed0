// Runs the first step of generated migrations on a large MySQL table, while a writer goes on with the old models.
// Usage: GUARDIAN_TEST_MYSQL=mysql://root@127.0.0.1:3306/mysql node bench/live-writer.js [--rows N]
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { DataTypes, Sequelize } from 'sequelize';

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const URL_OF_SERVER = process.env.GUARDIAN_TEST_MYSQL;
const ROWS = Number(parseArgs({ options: { rows: { type: 'string', default: '1000000' } } }).values.rows);
const WRITERS = 3;
const load = createRequire(import.meta.url);

const COLUMNS = 'email: { type: T.STRING(120), allowNull: false, unique: true }, nickname: T.STRING(40)';
/** `wrong` finds the rows that the step should have left otherwise. `last` is the last id before it began. */
const STEPS = [
  {
    title: 'Rename a column',
    columns: COLUMNS.replace('nickname', 'displayName'),
    flags: ['--rename', 'members.nickname=displayName'],
    wrong: 'NOT (BINARY displayName <=> BINARY nickname)',
  },
  {
    title: 'Add a required column, filled with a constant',
    columns: `${COLUMNS}, language: { type: T.STRING(5), allowNull: false }`,
    flags: ['--fill', "members.language='en'"],
    wrong: "NOT (language <=> 'en')",
  },
  {
    title: 'Add a required column, filled from another',
    columns: `${COLUMNS}, login: { type: T.STRING(120), allowNull: false }`,
    flags: ['--fill', 'members.login=LOWER(email)'],
    wrong: 'id <= :last AND NOT (login <=> LOWER(email))',
  },
];

function project(root, columns) {
  const files = {
    'package.json': '{ "dependencies": { "sequelize": "^6" }, "devDependencies": { "sequelize-cli": "^6" } }',
    'models/member.js': `module.exports = (sequelize, T) =>
  sequelize.define('Member', { ${columns} }, { tableName: 'members', timestamps: false });`,
    'migrations/20240101000000-create-members.js': `const ID = { primaryKey: true, autoIncrement: true, allowNull: false };
module.exports = {
  up: (queryInterface, T) => queryInterface.createTable('members', { id: { type: T.INTEGER, ...ID }, ${COLUMNS} }),
  down: (queryInterface) => queryInterface.dropTable('members'),
};`,
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    writeFileSync(path.join(root, name), text);
  }
  return root;
}

function migrationsOf(root) {
  const folder = path.join(root, 'migrations');
  return readdirSync(folder)
    .sort()
    .map((name) => load(path.join(folder, name)));
}

async function fill(db) {
  await db.query("INSERT INTO members (email, nickname) VALUES ('M0@example.com', 'first')");
  for (let count = 1; count < ROWS; count *= 2) {
    const values = `CONCAT('M', id, '.${count}@example.com'), IF(id % 10, CONCAT('reader ', id), NULL)`;
    await db.query(`INSERT INTO members (email, nickname) SELECT ${values} FROM members LIMIT ${ROWS - count}`);
  }
}

/** Inserts, updates all over the table and deletes, until it is told to stop. No write is tried twice. */
function startWriter(Member, last) {
  const tally = { writes: 0, failed: 0, longest: 0 };
  let isRunning = true;
  async function timed(write) {
    const started = performance.now();
    const result = await write().catch((error) => void (tally.failed++ || console.error(error.message)));
    tally.longest = Math.max(tally.longest, performance.now() - started);
    tally.writes++;
    return result;
  }
  const loops = Array.from({ length: WRITERS }, async () => {
    while (isRunning) {
      const name = crypto.randomUUID();
      const row = await timed(() => Member.create({ email: `${name}@example.com`, nickname: name }));
      await timed(() => Member.update({ nickname: name }, { where: { id: Math.ceil(Math.random() * last) } }));
      if (row) await timed(() => row.destroy());
      await pause(10);
    }
  });
  return async () => {
    isRunning = false;
    await Promise.all(loops);
    return tally;
  };
}

async function measure(open, scratch) {
  const [db, application] = [open(), open()];
  try {
    const deployed = project(path.join(scratch, 'deployed'), COLUMNS);
    await migrationsOf(deployed)[0].up(db.getQueryInterface(), Sequelize);
    await fill(db);
    const Member = load(path.join(deployed, 'models/member.js'))(application, DataTypes);
    console.log(
      `MySQL ${await db.databaseVersion()}, ${await Member.count()} rows, ${os.availableParallelism()} cores\n`,
    );
    console.log('| First step | Took | Writes | Failed | Longest write | Wrong rows |\n|---|---|---|---|---|---|');
    for (const [index, { title, columns, flags, wrong }] of STEPS.entries()) {
      const cwd = project(path.join(scratch, String(index)), columns);
      execFileSync(process.execPath, [CLI, 'generate', '--dialect', 'mysql', ...flags], { cwd });
      const last = await Member.max('id');
      const stop = startWriter(Member, last);
      let took, tally;
      try {
        await pause(500);
        const started = performance.now();
        for (const { up } of migrationsOf(cwd).slice(1)) await up(db.getQueryInterface(), Sequelize);
        took = ((performance.now() - started) / 1000).toFixed(1);
        await pause(500);
      } finally {
        tally = await stop();
      }
      const options = { plain: true, replacements: { last } };
      const { total } = await db.query(`SELECT COUNT(*) AS total FROM members WHERE ${wrong}`, options);
      const { writes, failed, longest } = tally;
      console.log(`| ${title} | ${took} s | ${writes} | ${failed} | ${Math.round(longest)} ms | ${total} |`);
      if (failed > 0 || total > 0) process.exitCode = 1;
      for (const { down } of migrationsOf(cwd).slice(1).reverse()) await down(db.getQueryInterface(), Sequelize);
    }
  } finally {
    await Promise.all([db.close(), application.close()]);
  }
}

if (URL_OF_SERVER?.includes('://')) {
  const connect = (url) => new Sequelize(String(url), { logging: false, retry: { max: 0 } });
  const name = `guardian_bench_${process.pid}`;
  const admin = connect(URL_OF_SERVER);
  const scratch = mkdtempSync(path.join(os.tmpdir(), 'guardian-bench-'));
  try {
    await admin.query(`CREATE DATABASE ${name}`);
    await measure(() => connect(Object.assign(new URL(URL_OF_SERVER), { pathname: name })), scratch);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
    await admin.query(`DROP DATABASE IF EXISTS ${name}`);
    await admin.close();
  }
} else {
  console.error("SKIPPED: the live writer on MySQL. Set GUARDIAN_TEST_MYSQL to an administrator's URL.");
}
