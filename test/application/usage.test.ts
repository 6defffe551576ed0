import { describe, expect, test } from 'vitest';
import { analyseContents } from '../support/scan.js';

const MODELS = {
  'models/index.js': `const { Sequelize, DataTypes } = require('sequelize');
const sequelize = new Sequelize('mysql://host/shop');
const User = sequelize.define(
  'User',
  { email: DataTypes.STRING, lastSeen: DataTypes.DATE, active: DataTypes.BOOLEAN },
  { underscored: true, scopes: { active: { where: { active: true } } } },
);
module.exports = { sequelize, User, link: sequelize };`,
};
const IMPORT = `const { sequelize, User, link } = require('./models');\n`;
const FORCE = 'sequelize.sync({ force: true });';

async function syncsOf(contents: Record<string, string>) {
  const { usage } = await analyseContents({ ...MODELS, ...contents });
  return usage.syncCalls
    .filter((call) => call.inProduction)
    .map(({ mode, condition }) => (condition ? `${mode} if ${condition}` : mode));
}

describe('in production', () => {
  test.each<[string, string?]>([
    [FORCE, 'force'],
    ['link.sync();', 'plain'],
    ['User.sync({ alter: { drop: false } });', 'alter'],
    ['sequelize.drop();', 'drop'],
    ['const options = { force: true }; sequelize.sync(options);', 'force'],
    [`if (process.env.NODE_ENV === 'production') ${FORCE}`, 'force'],
    [`if (process.env.NODE_ENV !== 'test') ${FORCE}`, 'force'],
    [`if (!process.env.SKIP_SYNC) ${FORCE}`, 'force'],
    [`if (!process.env.PORT) throw new Error(); ${FORCE}`, 'force'],
    [`function start() { ${FORCE} } if (require.main === module) start();`, 'force'],
    [`if (process.env.RESET === '1') ${FORCE}`, "force if process.env.RESET === '1'"],
    [`sequelize.sync({ force: process.env.NODE_ENV !== 'production' });`, 'plain'],
    [`sequelize.sync(isDev ? { alter: true } : {});`, 'plain'],
    [`sequelize.sync(require('./settings').sync);`, 'plain'],
    [`function start(force = false) { sequelize.sync({ force }); } start();`, 'plain'],
    [`if (process.env.NODE_ENV === 'development') ${FORCE}`],
    [`const local = app.get('env') !== 'production'; local && ${FORCE}`],
    [`if (['development', 'test'].includes(config.stage)) ${FORCE}`],
    [`if (require('./settings').wipe) ${FORCE}`],
    [`function start() { if (config.isProduction) return; ${FORCE} } start();`],
    [`switch (stage) { case 'test': ${FORCE} }`],
    [`function prepare() { ${FORCE} } if (process.env.APP_ENV === 'test') prepare();`],
    [`exports.resetDatabase = () => ${FORCE}`],
    [`// ${FORCE}`],
    [`sequelize.sync(process.env.NODE_ENV === 'production' ? { alter: true } : { force: true });`, 'alter'],
    ['sequelize.sync(/* wipes */ { force: true });', 'force'],
    ['sequelize.sync({ force: true, match: /_test$/ });'],
    ['sequelize.sync({ force: true, match: /^shop/ });', 'force if /^shop/.test(database)'],
    [`if (require.main === module && process.env.NODE_ENV === 'development') ${FORCE}`],
    [`if (process.argv[1] && process.argv[1] === fileURLToPath(import.meta.url)) ${FORCE}`, 'force'],
    [
      `const o = { force: true }; if (process.env.NODE_ENV === 'production') delete o.force; sequelize.sync(o);`,
      'plain',
    ],
    [`require('glob').sync(pattern); require('rimraf').sync(folder); store.sync(); list.drop();`],
  ])('%s', async (code, expected) => {
    const settings = `const local = process.env.NODE_ENV !== 'production'; module.exports = { wipe: local, sync: { alter: local } };`;
    expect(await syncsOf({ 'server.js': IMPORT + code, 'settings.js': settings })).toEqual(expected ? [expected] : []);
  });

  test('tests and scripts do not run, unless the application starts or imports them', async () => {
    const chores = { 'scripts/fill.js': FORCE, 'seed.js': IMPORT + FORCE, 'test/setup.js': FORCE, 'db.spec.js': FORCE };
    expect(await syncsOf(chores)).toEqual([]);
    expect(await syncsOf({ ...chores, 'server.js': `require('./seed');` })).toEqual(['force']);
    const scripts = { start: 'npm run fill && node server.js', fill: 'node scripts/fill' };
    expect(await syncsOf({ ...chores, 'package.json': JSON.stringify({ scripts }) })).toEqual(['force']);
  });

  test("a guard in the caller's file counts", async () => {
    const db = { 'db.js': `${IMPORT}async function prepare() { await ${FORCE} }\nmodule.exports = { prepare };` };
    const server = (guard: string) => ({
      ...db,
      'server.js': `const { prepare } = require('./db');\n${guard}prepare();`,
    });
    expect(await syncsOf(server(''))).toEqual(['force']);
    expect(await syncsOf(server(`if (process.env.NODE_ENV === 'test') `))).toEqual([]);
  });

  test.each<[string, string?]>([
    ['autoLoadModels: true', 'plain'],
    ['autoLoadModels: true, synchronize: true, sync: { alter: true }', 'alter'],
    ['autoLoadModels: true, synchronize: false'],
    [`autoLoadModels: true, synchronize: config.get('STAGE') !== 'prod'`],
    ['synchronize: true'],
  ])('NestJS with %s', async (options, expected) => {
    const module = `@Module({ imports: [SequelizeModule.forRoot({ ${options} })] })\nexport class AppModule {}`;
    expect(await syncsOf({ 'app.module.ts': module })).toEqual(expected ? [expected] : []);
  });
});

describe('queries', () => {
  async function queriesOf(code: string) {
    const { usage } = await analyseContents({ ...MODELS, 'service.ts': code });
    return usage.queries.filter(({ method }) => method !== 'scope');
  }

  test('give columns, with their place', async () => {
    const code = `// users
await this.userRepository.findAll<User>({
  where: { email: \`\${name.replace(/[)]/, ")")}}\`, [Op.and]: [{ active: true }], lastSeen: { [Op.gt]: since } },
  order: [['createdAt', 'DESC'], ['id', 'ASC']],
});`;
    expect(await queriesOf(code)).toMatchObject([
      {
        table: 'users',
        equals: ['email', 'active'],
        constants: ['active'],
        ranges: ['last_seen'],
        order: ['created_at'],
        place: { line: 2, endLine: 5 },
      },
    ]);
  });

  test('include updates and scopes', async () => {
    const { usage } = await analyseContents({
      ...MODELS,
      'a.js': 'db.users.update({ active }, { where: { email } });',
    });
    expect(usage.queries.map(({ method, equals }) => [method, equals])).toEqual([
      ['update', ['email']],
      ['scope', ['active']],
    ]);
  });

  test.each([
    'User.findAll({ where: { email, ...more } })',
    'User.findAll({ where: { email, [Op.or]: [{ id }] } })',
    'User.findAll({ where: { email }, include: [{ model: Team, where: { id } }] })',
    '// User.findAll({ where: { email } })',
    'Other.findAll({ where: { email } })',
  ])('leave out %s', async (code) => {
    expect(await queriesOf(code)).toEqual([]);
  });
});
