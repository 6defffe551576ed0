import { expect, test } from 'vitest';
import { temporaryProject } from '../support/cli.js';
import { reportOf } from '../support/deploy.js';
import { describeOn, urlOf } from '../support/servers.js';

const create = (table: string, q = 'q') => `${q}.createTable(${table}, { id: DataTypes.INTEGER })`;

const PROJECTS = {
  'modules of every kind': {
    'tsconfig.json': '{ "compilerOptions": { "target": "ES2020", "baseUrl": ".", "paths": { "@lib/*": ["lib/*"] } } }',
    'lib/names.ts': `export enum Names { First = 'first', Fifth = 'fifth' }
      class Base { constructor() { Object.defineProperty(this, 'name', { value: 'kept', writable: true, configurable: true }); } }
      export class Row extends Base { name!: string }`,
    'lib/mixed.js': `import { Names } from './names'; export const fifth = Names.Fifth;`,
    'migrations/001-typed.ts': `import { DataTypes, QueryInterface } from 'sequelize'; import { Names, Row } from '@lib/names';
      export async function up(q: QueryInterface): Promise<void> { await ${create('Names.First')}; await q.addColumn('first', new Row().name, DataTypes.TEXT); }
      export const down = (q: QueryInterface) => q.dropTable(Names.First);`,
    'migrations/002-module.mjs': `import { DataTypes } from 'sequelize'; const name = await Promise.resolve('second');
      export default { up: (q) => ${create('name')}, down: (q) => q.dropTable(name) };`,
    'migrations/003-mixed.js': `import { DataTypes } from 'sequelize';
      module.exports = { up: (q) => ${create("'third'")}, down: (q) => q.dropTable('third') };`,
    'migrations/004-callback.cjs': `exports.up = (q, DataTypes, done) => { ${create("'fourth'")}.then(() => done(), done); };
      exports.down = (q) => q.dropTable('fourth');`,
    'migrations/005-helper.js': `const { fifth } = require('../lib/mixed');
      module.exports = { up: (q, DataTypes) => ${create('fifth')}, down: (q) => q.dropTable(fifth) };`,
  },
  "Umzug's contexts in an ES package": {
    'package.json': '{ "type": "module" }',
    'names.ts': `export const name: string = 'first';`,
    'migrations/001-interface.ts': `import { DataTypes } from 'sequelize'; import { name } from '../names.js';
      export const up = ({ context: q }) => ${create('name')};
      export const down = ({ context: q }) => q.dropTable(name);`,
    'migrations/002-instance.js': `import { DataTypes } from 'sequelize';
      export const up = ({ context: sequelize }) => ${create("'second'", 'sequelize.getQueryInterface()')};
      export const down = ({ context: sequelize }) => sequelize.query('DROP TABLE second');`,
  },
};

for (const dialect of ['mysql', 'mariadb'] as const) {
  describeOn(dialect, 'verify loads', (server) => {
    const verify = (files) =>
      reportOf(['verify', '--dialect', 'mysql', '--url', urlOf(server.address)], temporaryProject(files));

    test.for(Object.entries(PROJECTS))('%s', async ([, files]) => {
      const report = await verify(files);
      expect(report.findings.filter(({ kind }) => kind !== 'prediction-differs')).toEqual([]);
      const expected = Object.keys(files).filter((file) => file.startsWith('migrations/'));
      expect(report.migrations.filter(({ again }) => again?.status === 'ok').map(({ file }) => file)).toEqual(expected);
    });

    test('SQL files of several statements', async () => {
      const report = await verify({
        'migrations/001-notes.sql': "CREATE TABLE notes (body text);\nINSERT INTO notes VALUES ('a;b');\n",
        'migrations/down/001-notes.sql': 'DROP TABLE notes;',
        'migrations/002-both.sql': '-- up\nALTER TABLE notes ADD seen int;\n-- down\nALTER TABLE notes DROP seen;\n',
        'migrations/003-fails.sql': 'SELECT 1;\nALTER TABLE notes DROP absent;\n',
      });
      expect(report.migrations.map(({ status, again }) => [status, again?.status])).toEqual([
        ['passed', 'ok'],
        ['passed', 'ok'],
        ['failed', undefined],
      ]);
      expect(report.findings).toMatchObject([{ kind: 'up-fails', line: 2, errorCode: 'ER_CANT_DROP_FIELD_OR_KEY' }]);
    });
  });
}
