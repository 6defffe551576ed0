import { describe, expect, it } from 'vitest';
import { modelFile, tableFile } from '../../src/generate/examples/models.js';
import { scanFiles } from '../support/scan.js';

async function found(rule, files, dialect) {
  const report = await scanFiles(Object.assign({}, ...files), { dialect });
  return report.findings.filter((finding) => finding.rule === rule);
}

const EMAIL = ['email: { type: DataTypes.STRING },'];
const USERS = tableFile(1, 'users', ['email: Sequelize.STRING,', 'deleted_at: Sequelize.DATE,']);
/** With no migration at all, the fix is only the command that writes the first. */
const OTHERS = tableFile(1, 'others', []);
const partial = (where) =>
  modelFile(
    'user',
    [...EMAIL, "deletedAt: { type: DataTypes.DATE, field: 'deleted_at' },"],
    `indexes: [{ unique: true, fields: ['email'], where: ${where} }]`,
  );

describe("a model's partial unique index", () => {
  it.for(['postgres', 'sqlite'])('keeps its filter in the migration that adds it, for %s', async (dialect) => {
    const [{ fix }] = await found('index-mismatch', [USERS, partial('{ deletedAt: null }')], dialect);
    expect(fix).toMatch(/CREATE UNIQUE INDEX .*"users_email" ON "users" \("email"\) WHERE ["`]deleted_at["`] IS NULL/);
    expect(fix).toMatch(/Find them: .*deleted_at["`] IS NULL\) GROUP BY/);
  });

  it.for(['postgres', 'sqlite'])('keeps it in the migration that creates the table, for %s', async (dialect) => {
    const [{ fix }] = await found('missing-table', [OTHERS, partial('{ deletedAt: null }')], dialect);
    expect(fix.match(/unique.*/gi)).toEqual([expect.stringMatching(/WHERE ["`]deleted_at["`] IS NULL/)]);
  });

  it('says so where the filter is lost', async () => {
    const [mysql] = await found('index-mismatch', [USERS, partial('{ deletedAt: null }')], 'mysql');
    expect(mysql.fix).toContain('MySQL has no partial indexes');
    const [unknown] = await found('index-mismatch', [USERS, partial("require('filters').live")], 'postgres');
    expect(unknown.fix).toContain("Add the model's `where` to it.");
  });
});

describe("a model's table", () => {
  it('has the defaults, expression indexes and enum types that Sequelize writes', async () => {
    const model = modelFile(
      'user',
      [
        ...EMAIL,
        "seen: { type: DataTypes.DATE, defaultValue: sequelize.fn('now') },",
        "role: DataTypes.ENUM('a', 'b'),",
      ],
      "indexes: [{ name: 'by_email', fields: [sequelize.fn('lower', sequelize.col('email'))] }]",
    );
    const [{ fix }] = await found('missing-table', [OTHERS, model], 'postgres');
    expect(fix).toContain("defaultValue: Sequelize.literal('now()')");
    expect(fix).toContain("Sequelize.ENUM('a', 'b')");
    expect(fix).toContain('"by_email" ON "users" ((lower("email")))');
  });

  it.for([
    ['mysql', 'tags: DataTypes.ARRAY(DataTypes.STRING),'],
    ['mysql', "tags: { type: DataTypes.STRING, defaultValue: sequelize.literal('(') },"],
    ['postgres', 'tags: { type: DataTypes.UUID, autoIncrement: true, primaryKey: true },'],
    ['postgres', "tags: { type: DataTypes.INTEGER, references: { model: 'nowhere' }, onDelete: 'sometimes' },"],
  ])('is still compared when Sequelize writes what %s refuses: %s', async ([dialect, attribute]) => {
    const model = modelFile('user', [...EMAIL, attribute, 'city: DataTypes.STRING,']);
    const missing = await found('missing-column', [USERS, model], dialect);
    expect(missing.map(({ field }) => field).sort()).toEqual(['city', 'tags']);
  });

  it('has the actions that Sequelize gives the key of an association', async () => {
    const reference = "userId: { type: DataTypes.INTEGER, allowNull: false, references: { model: 'users' } },";
    const post = modelFile('post', [reference], 'paranoid: true');
    const owner = modelFile('user', EMAIL, undefined, 'model.hasMany(models.post);');
    expect(await found('foreign-key-actions', [modelFile('user', EMAIL), post], 'mysql')).toHaveLength(1);
    expect(await found('foreign-key-actions', [owner, post], 'mysql')).toEqual([]);
    expect(await found('risky-cascade', [owner, post], 'mysql')).toMatchObject([
      { message: 'A cascade reaches a paranoid table: users → posts' },
    ]);
  });

  it('lies in its schema, and refers to a table in the default one', async () => {
    const user = "userId: { type: DataTypes.INTEGER, references: { model: 'users' } },";
    const model = modelFile(
      'entry',
      [user, "kind: DataTypes.ENUM('a'),"],
      "schema: 'audit', indexes: [{ fields: ['kind'] }]",
    );
    const [{ fix }] = await found('missing-table', [USERS, model], 'postgres');
    expect(fix).toContain(`CREATE TYPE "audit"."enum_entries_kind" AS ENUM ('a')`);
    expect(fix).toContain("addIndex({ schema: 'audit', tableName: 'entries' }, ['kind']");
    expect(fix).toContain("references: { table: 'users', field: 'id' }");
  });

  it('shows a key that leads to another table', async () => {
    const author = (table) => [`author: { type: 'INTEGER', references: { model: '${table}' } },`];
    const files = [
      USERS,
      tableFile(2, 'admins', []),
      tableFile(3, 'posts', author('admins')),
      modelFile('post', author('users')),
    ];
    expect(await found('foreign-key-mismatch', files, 'postgres')).toMatchObject([
      { severity: 'high', message: 'post.author points at users, but posts.author references admins' },
    ]);
  });

  it('may have a required column that an unread association adds', async () => {
    const posts = tableFile(1, 'posts', ['ownerId: { type: Sequelize.INTEGER, allowNull: false },']);
    const post = modelFile('post', [], undefined, "model.belongsTo(require('accounts').User);");
    expect(await found('extra-column', [posts, modelFile('post', [])], 'mysql')).toHaveLength(1);
    expect(await found('extra-column', [posts, post], 'mysql')).toEqual([]);
  });

  it('is its own when two models share a table', async () => {
    const models = ['city', 'street'].map((name) =>
      modelFile(name, [`${name}: DataTypes.STRING,`], "tableName: 'users'"),
    );
    const missing = await found('missing-column', [USERS, ...models], 'mysql');
    expect(missing.map(({ field }) => field).sort()).toEqual(['city', 'street']);
  });
});
