import { describe, expect, test } from 'vitest';
import { migration } from '../support/deploy.js';
import { scanFiles } from '../support/scan.js';

const constants = (values, length = 20) => ({
  'src/order.constants.ts': `export enum Status { ${values.map((value) => `${value} = '${value}'`).join(', ')} }
    export const NOTE_LENGTH = ${length};`,
});

const COLUMNS = `{ id: { type: DataTypes.INTEGER, primaryKey: true, autoIncrement: true },
  status: DataTypes.ENUM(...Object.values(Status)), note: DataTypes.STRING(NOTE_LENGTH) }`;

const deployedOn = (dialect) => ({
  'guardian.config.json': JSON.stringify({ dialect, migrations: 'migrations', models: 'src' }),
  ...constants(['open', 'paid']),
  'src/order.model.ts': `import { DataTypes, Sequelize } from 'sequelize';
    import { NOTE_LENGTH, Status } from './order.constants';
    export const Order = new Sequelize().define('order', ${COLUMNS}, { timestamps: false });`,
  'migrations/10-orders.ts': `import { DataTypes } from 'sequelize';
    import { NOTE_LENGTH, Status } from '../src/order.constants';
    export const up = (q) => q.createTable('orders', ${COLUMNS});
    export const down = (q) => q.dropTable('orders');`,
});

async function verdict(dialect, change) {
  const before = deployedOn(dialect);
  const { findings } = await scanFiles({ ...before, ...change }, { before });
  return findings.filter(({ category }) => /drift|will-fail|coverage/.test(category));
}

const outline = (findings) => findings.map(({ severity, rule }) => `${severity} ${rule}`).sort();

const ADDITIONS = {
  postgres: `await sql("ALTER TYPE enum_orders_status ADD VALUE IF NOT EXISTS 'refunded'");`,
  mysql: `await q.changeColumn('orders', 'status', S.ENUM('open', 'paid', 'refunded'));`,
};
const REFUNDED = constants(['open', 'paid', 'refunded']);

describe.each(['postgres', 'mysql'])('a constant that a deployed migration imports, on %s', (dialect) => {
  test('gives production no new enum value', async () => {
    const findings = await verdict(dialect, REFUNDED);
    expect(outline(findings)).toEqual(['critical enum-mismatch', 'high edited-migration']);
    expect(findings[0].message).toContain("'refunded'");
    expect(findings[0].impact).toContain('only new databases');
  });

  test('does not widen its column', async () => {
    expect(outline(await verdict(dialect, constants(['open', 'paid'], 200)))).toContain('high column-mismatch');
  });

  test.each(['20-refunded.js', '05-sorts-early.js'])('is no drift once %s adds the value', async (name) => {
    const change = { ...REFUNDED, [`migrations/${name}`]: migration(ADDITIONS[dialect], '') };
    expect((await verdict(dialect, change)).filter(({ category }) => category === 'drift')).toEqual([]);
  });
});

test('a migration that only new databases refuse is named', async () => {
  const addition = migration(ADDITIONS.postgres.replace('IF NOT EXISTS ', ''), '');
  const findings = await verdict('postgres', { ...REFUNDED, 'migrations/20-refunded.js': addition });
  expect(findings).toMatchObject([
    { rule: 'edited-migration', impact: expect.stringContaining('a new one now fails at 20-refunded.js') },
  ]);
});

test('a pending migration that writes the new value fails in production', async () => {
  const write = migration(`await sql("UPDATE orders SET status = 'refunded' WHERE id = 1");`, '');
  const findings = await verdict('postgres', { ...REFUNDED, 'migrations/20-refund.js': write });
  expect(outline(findings)).toContain('critical unknown-object');
});

test('the repair of a migration that could not run is taken as it is now', async () => {
  const after = deployedOn('postgres');
  const name = 'migrations/10-orders.ts';
  const before = { ...after, [name]: after[name].replace('DataTypes.STRING', 'DataTypes.VARCHAR') };
  const { findings } = await scanFiles(after, { before });
  expect(findings.filter(({ category }) => category === 'drift')).toEqual([]);
});
