// Times `preflight` on a database with a schema for each tenant, of which one has duplicates under a pending unique key.
// Usage: GUARDIAN_TEST_POSTGRES=postgres://postgres@127.0.0.1:5432/postgres node bench/tenants.js [--tenants N] [--tables N] [--rows N]
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import pg from 'pg';

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const FIXTURE = fileURLToPath(new URL('../fixtures/tenants', import.meta.url));
const URL_OF_SERVER = process.env.GUARDIAN_TEST_POSTGRES;
const LIMIT_SECONDS = 60;
const RUNS = 3;

const number = (value) => ({ type: 'string', default: String(value) });
const { values } = parseArgs({ options: { tenants: number(500), tables: number(20), rows: number(2000) } });
const [TENANTS, TABLES, ROWS] = [values.tenants, values.tables, values.rows].map(Number);
const FAULTY = `tenant_${Math.ceil(TENANTS * 0.7)}`;

/** Beside the fixture's one table, so that the catalog has a real application's size. */
const otherTables = (schema) =>
  Array.from(
    { length: TABLES - 1 },
    (
      _,
      at,
    ) => `CREATE TABLE ${schema}.table_${at} (id integer PRIMARY KEY, member_id integer REFERENCES ${schema}.members,
      title varchar(200) NOT NULL, amount numeric(12, 2), created_at timestamptz NOT NULL);
      CREATE INDEX table_${at}_member ON ${schema}.table_${at} (member_id);`,
  ).join('\n');

const recorded = (schema, names) =>
  `CREATE TABLE ${schema}."SequelizeMeta" (name varchar(255) PRIMARY KEY);
  INSERT INTO ${schema}."SequelizeMeta" VALUES ('${names.join("'), ('")}');`;

async function fill(db) {
  await db.query(`CREATE TABLE tenants (name varchar(63) PRIMARY KEY); CREATE TABLE plans (id integer PRIMARY KEY);
    ${recorded('public', ['001-tenants.js', '002-plans.js'])}`);
  for (let count = 1; count <= TENANTS; count++) {
    const schema = `tenant_${count}`;
    await db.query(`INSERT INTO tenants VALUES ('${schema}'); CREATE SCHEMA ${schema};
      CREATE TABLE ${schema}.members (id integer PRIMARY KEY, email varchar(255) NOT NULL, plan_id integer REFERENCES plans);
      INSERT INTO ${schema}.members SELECT id, id || '@example.com' FROM generate_series(1, ${ROWS}) AS id;
      ${otherTables(schema)} ${recorded(schema, ['001-members.js', '001-others.js', '002-plan.js'])}`);
  }
  await db.query(`INSERT INTO ${FAULTY}.members VALUES (0, '1@example.com')`);
  await db.query('ANALYZE');
}

function writeProject(cwd) {
  cpSync(FIXTURE, cwd, { recursive: true });
  writeFileSync(
    path.join(cwd, 'migrations/tenant/001-others.js'),
    `exports.up = ({ context: { queryInterface, schema } }) => queryInterface.sequelize.query(\`${otherTables('${schema}')}\`);`,
  );
}

function timedPreflight(cwd, url) {
  const started = performance.now();
  const args = [CLI, 'preflight', '--url', url, '--format', 'json'];
  const { stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8', maxBuffer: Infinity });
  if (!stdout) throw new Error(stderr);
  return { seconds: (performance.now() - started) / 1000, report: JSON.parse(stdout) };
}

async function measure(url, cwd) {
  const db = new pg.Client(url);
  await db.connect();
  const { rows } = await fill(db)
    .then(() => db.query('SHOW server_version'))
    .finally(() => db.end());
  writeProject(cwd);
  const runs = Array.from({ length: RUNS }, () => timedPreflight(cwd, url)).sort((a, b) => a.seconds - b.seconds);
  const { seconds, report } = runs[Math.floor(RUNS / 2)];
  const { tenants } = report.histories.at(-1);
  const troubled = tenants.filter(({ status }) => status !== 'ok').map(({ name }) => name);
  const duplicates = report.findings.filter(({ kind }) => kind === 'duplicates').flatMap((one) => one.tenants);
  console.log(`PostgreSQL ${rows[0].server_version}, ${os.availableParallelism()} cores`);
  console.log(`${tenants.length} tenants of ${TABLES} tables, with ${ROWS} rows in the one that changes`);
  console.log(`preflight: ${seconds.toFixed(1)} s (median of ${runs.map((run) => run.seconds.toFixed(1)).join(', ')})`);
  console.log(`Duplicates: ${JSON.stringify(duplicates)}`);
  const isFound = troubled.join() === FAULTY && duplicates.map(({ name }) => name).join() === FAULTY;
  if (!isFound || seconds > LIMIT_SECONDS) process.exitCode = 1;
}

if (URL_OF_SERVER?.includes('://')) {
  const name = `guardian_bench_${process.pid}`;
  const admin = new pg.Client(URL_OF_SERVER);
  await admin.connect();
  const scratch = mkdtempSync(path.join(os.tmpdir(), 'guardian-bench-'));
  try {
    await admin.query(`CREATE DATABASE ${name}`);
    await measure(String(Object.assign(new URL(URL_OF_SERVER), { pathname: name })), scratch);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
    await admin.query(`DROP DATABASE IF EXISTS ${name}`).finally(() => admin.end());
  }
} else {
  console.error("SKIPPED: preflight on many tenants. Set GUARDIAN_TEST_POSTGRES to an administrator's URL.");
}
