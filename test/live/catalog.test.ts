import { DataTypes } from 'sequelize';
import { expect, test } from 'vitest';
import { connect } from '../../src/live/connection.js';
import { describeOn, TEST_DIALECTS } from '../support/servers.js';

const EXPECTED = {
  postgres: { text: 'character varying(40)', default: "'it''s'::character varying", key: 'orders_buyer_fk' },
  mysql: { text: 'varchar(40)', default: "'it''s'", key: 'orders_buyer_fk' },
  mariadb: { text: 'varchar(40)', default: "'it''s'", key: 'orders_buyer_fk' },
  sqlite: { text: 'varchar(40)', default: "'it''s'", key: null },
};

for (const dialect of TEST_DIALECTS) {
  describeOn(dialect, 'a live database', (server) => {
    test('is read with its defaults, enum values, indexes and keys', async () => {
      const { queryInterface, catalog } = await server.open();
      const id = { type: DataTypes.INTEGER, primaryKey: true };
      await queryInterface.createTable('SequelizeMeta', { name: DataTypes.STRING });
      await queryInterface.createTable('buyers', { id });
      await queryInterface.createTable('orders', {
        id,
        note: { type: DataTypes.STRING(40), allowNull: false, defaultValue: "it's" },
        state: DataTypes.ENUM('new', 'paid'),
        buyer: DataTypes.INTEGER,
      });
      await queryInterface.addConstraint('orders', {
        type: 'foreign key',
        name: 'orders_buyer_fk',
        fields: ['buyer'],
        references: { table: 'buyers', field: 'id' },
        onDelete: 'SET NULL',
        onUpdate: 'CASCADE',
      });
      await queryInterface.addIndex('orders', ['buyer', 'note'], { name: 'by_buyer', unique: true });

      const { tables, enums } = await catalog();
      const expected = EXPECTED[dialect];
      expect(Object.keys(tables)).toEqual(['buyers', 'orders']);
      expect(tables.orders.columns.note).toEqual({ type: expected.text, nullable: false, default: expected.default });
      expect(tables.orders.columns.state.values).toEqual(dialect === 'sqlite' ? undefined : ['new', 'paid']);
      expect(tables.orders.primaryKey).toEqual(['id']);
      expect(tables.orders.indexes).toEqual([{ name: 'by_buyer', columns: ['buyer', 'note'], unique: true }]);
      expect(tables.orders.foreignKeys).toEqual([
        { name: expected.key, columns: ['buyer'], table: 'buyers', references: ['id'], onDelete: 'SET NULL' },
      ]);
      expect(enums).toEqual(dialect === 'postgres' ? { enum_orders_state: ['new', 'paid'] } : {});
    });

    test('keeps a table and a column named __proto__, and lists views', async () => {
      const { connection, catalog } = await server.open();
      await connection.query('CREATE TABLE __proto__ (__proto__ integer)');
      await connection.query('CREATE VIEW everything AS SELECT * FROM __proto__');
      const { tables, definitions } = await catalog();
      expect(Object.entries(tables).map(([name, { columns }]) => [name, Object.keys(columns)])).toEqual([
        ['__proto__', ['__proto__']],
      ]);
      expect(definitions).toMatchObject([{ kind: 'view', name: 'everything' }]);
    });

    test('refuses writes and ends slow statements in a read-only session', async () => {
      const { address, connection } = await server.open();
      await connection.query('CREATE TABLE notes (id integer)');
      const reader = await connect(address, { root: '.', readOnly: true, statementTimeoutMs: 300 });
      const endless = {
        postgres: 'SELECT pg_sleep(100)',
        mysql: `SELECT COUNT(*) FROM ${['a', 'b', 'c', 'd', 'e'].map((name) => `information_schema.collations ${name}`)}`,
        mariadb: 'SELECT COUNT(*) FROM seq_1_to_100000000000 WHERE seq % 7 = 1',
        sqlite: 'WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n',
      };
      await expect(reader.query('INSERT INTO notes VALUES (1)')).rejects.toThrow(/read.?only/i);
      await expect(reader.query(endless[dialect])).rejects.toThrow(/timeout|interrupted/);
      await reader.close();
    });
  });
}
