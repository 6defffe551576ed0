import { describe, expect, it } from 'vitest';
import { migrationFile } from '../../src/generate/examples/migrations.js';
import { analyseContents } from '../support/scan.js';

const START = { 'migrations/001-start.js': migrationFile(['', '']) };
const CONNECTION = (define = '{}') =>
  `const { Sequelize } = require('sequelize');\nmodule.exports = new Sequelize('mysql://db/app', { define: ${define} });`;

async function read(contents) {
  const { models, crashes } = await analyseContents({ ...START, ...contents }, { dialect: 'mysql' });
  expect(crashes).toEqual([]);
  const named = (name) => models.models.find((model) => model.name === name);
  return {
    ...models,
    named,
    attribute: (model, name) => named(model).attributes.find((attribute) => attribute.name === name),
    tables: Object.fromEntries(
      models.models.map(({ table, attributes }) => [
        table,
        attributes.flatMap(({ field, virtual }) => (virtual ? [] : field)).join(' '),
      ]),
    ),
  };
}

describe('define and init', () => {
  it('follows a loader whose methods connect, load and associate', async () => {
    const factory = (name) =>
      `module.exports = (sequelize, DataTypes) => sequelize.define('${name}', {}, { timestamps: false });`;
    const { tables, models } = await read({
      'models/shelf.js': factory('shelf'),
      'models/book.js': factory('book'),
      'models/index.js': `const Sequelize = require('sequelize');
        const factories = { Shelf: require('./shelf'), Book: require('./book') }, loaded = {};
        const store = (module.exports = {
          link() { loaded.Book.belongsTo(loaded.Shelf); },
          fill() { for (const name in factories) loaded[name] = factories[name](store.connection, Sequelize.DataTypes); },
          open(url) { store.connection = new Sequelize(url); },
          models: loaded,
        });`,
    });
    expect([tables.books, models.some(({ partial }) => partial)]).toEqual(['id shelfId', false]);
  });

  it("applies the connection's options under the model's own", async () => {
    const { tables, unreadModels } = await read({
      'src/db.js': CONNECTION('{ underscored: true, paranoid: true }'),
      'src/people.js': `const { DataTypes } = require('sequelize');
        const db = require('./db');
        db.define('SalesPerson', { firstName: DataTypes.STRING, mail: { type: DataTypes.STRING, field: 'e' }, label: DataTypes.VIRTUAL });
        db.define('Log', { line: DataTypes.TEXT }, { freezeTableName: true, timestamps: false }).removeAttribute('id');`,
    });
    expect(tables).toEqual({ sales_people: 'id first_name e created_at updated_at deleted_at', Log: 'line' });
    expect(unreadModels).toEqual([]);
  });

  it.each([
    ['db.options.define = { underscored: true };', true],
    ['db.options.define.underscored = true;', true],
    ['Object.assign(db.options.define, { underscored: true });', true],
    ['console.log(db.options.define.underscored === true);', false],
  ])('doubts the name of a table only if the options change later: %s', async (code, guessed) => {
    const { named } = await read({
      'src/db.js': CONNECTION(),
      'src/tag.js': `const { DataTypes } = require('sequelize');
        const db = require('./db');
        ${code}
        db.define('BlogTag', { label: DataTypes.STRING });`,
    });
    expect(named('BlogTag').uncertainTable).toBe(guessed);
  });

  it('reads define with any type arguments', async () => {
    const { tables } = await read({
      'src/db.js': CONNECTION('{ timestamps: false }'),
      'src/tag.ts': `import { DataTypes, Model } from 'sequelize';
        import db from './db';
        export const Tag = db.define<Model<{ id: number; label: string }>>('Tag', { label: DataTypes.STRING });`,
    });
    expect(tables).toEqual({ Tags: 'id label' });
  });

  it('calls factories and associate whatever their parameters are, with no loader in sight', async () => {
    const { tables, named } = await read({
      'models/tag.js': `module.exports = (db, connection, types) => connection.define('Tag', { name: types.STRING }, { timestamps: false }); // Sequelize`,
      'models/post.js': `export default ({ sequelize, DataTypes }) => {
          const Post = sequelize.define('Post', { title: DataTypes.STRING }, { timestamps: false });
          Post.associate = (models) => {
            Post.belongsTo(models.Post, { as: 'parent' });
            Post.belongsToMany(models.tag, { through: 'PostTags' });
          };
          return Post;
        };`,
    });
    expect(tables).toEqual({
      Posts: 'id title parentId',
      Tags: 'id name',
      PostTags: 'createdAt updatedAt PostId TagId',
    });
    expect(named('PostTags').through).toBe('implicit');
  });

  it("reads define on a connection that is not known, with the options in the project's config", async () => {
    const { tables } = await read({
      'config/default.json': '{ "db": { "define": { "underscored": true, "timestamps": false } } }',
      'src/user.js': `const { DataTypes } = require('sequelize');
        const { connection } = require('service-kit');
        exports.User = connection.define('AppUser', { firstName: DataTypes.STRING });`,
    });
    expect(tables).toEqual({ app_users: 'id first_name' });
  });

  it('keeps one model of a factory that runs twice, the one with the associations', async () => {
    const factory = (name) =>
      `module.exports = (sequelize, DataTypes) => sequelize.define('${name}', { x: DataTypes.STRING }, { timestamps: false });`;
    const { tables, models } = await read({
      'models/city.js': factory('city'),
      'models/street.js': factory('street'),
      'models/init-models.js': `const { DataTypes } = require('sequelize');
        module.exports = function (sequelize) {
          require('./city')(sequelize, DataTypes).hasMany(require('./street')(sequelize, DataTypes));
        };`,
    });
    expect(tables).toEqual({ cities: 'id x', streets: 'id x cityId' });
    expect(models).toHaveLength(2);
  });

  it('leaves out an associate that the loader never calls', async () => {
    const { tables } = await read({
      'models/index.js': `const Sequelize = require('sequelize');
        const sequelize = new Sequelize('mysql://db/app');
        exports.Post = require('./post')(sequelize, Sequelize);`,
      'models/post.js': `module.exports = (sequelize, DataTypes) => {
          const Post = sequelize.define('Post', { title: DataTypes.STRING }, { timestamps: false });
          Post.associate = () => Post.belongsTo(Post);
          return Post;
        };`,
    });
    expect(tables).toEqual({ Posts: 'id title' });
  });

  it('follows static init through a base class, and associations in another file', async () => {
    const { tables, named } = await read({
      'lib/base.js': `import { Model } from 'sequelize';
        export default class Base extends Model {
          static init(attributes, options) { return super.init(attributes, { ...options, timestamps: false }); }
        }`,
      'lib/team.js': `import { DataTypes } from 'sequelize';
        import Base from './base.js';
        export class Team extends Base { static init(sequelize) { return super.init({ name: DataTypes.STRING }, { sequelize }); } }
        export class Player extends Base { static init(sequelize) { return super.init({ age: DataTypes.INTEGER }, { sequelize }); } }`,
      'lib/links.js': `import { Team, Player } from './Team.js';
        export function link() { Team.hasMany(Player, { foreignKey: { name: 'teamId', allowNull: false }, onDelete: 'cascade' }); }`,
    });
    expect(tables).toEqual({ Teams: 'id name', Players: 'id age teamId' });
    expect(named('Team').place.file).toMatch(/team\.js$/);
    expect(named('Player').attributes.at(-1)).toMatchObject({
      allowNull: false,
      reference: { table: 'Teams', onDelete: 'CASCADE', declared: false },
    });
  });

  it("reads egg-sequelize's models, with its default of underscored", async () => {
    const { tables } = await read({
      'package.json': '{ "dependencies": { "egg-sequelize": "6" } }',
      'app/model/user_role.js': `module.exports = (app) => {
          const { STRING } = app.Sequelize;
          const Role = app.model.define('role', { roleName: STRING });
          Role.associate = () => app.model.UserRole.hasMany(app.model.UserRole, { as: 'children', foreignKey: 'parentId' });
          return Role;
        };`,
    });
    expect(tables).toEqual({ roles: 'id role_name created_at updated_at parent_id' });
  });

  it('keeps declared names under the underscored of Sequelize 4', async () => {
    const { tables } = await read({
      'package.json': '{ "dependencies": { "sequelize": "^4.44.0" } }',
      'models/a.js': `module.exports = (sequelize, DataTypes) => sequelize.define('BlogPost', { mainTitle: DataTypes.STRING }, { underscored: true });`,
    });
    expect(tables).toEqual({ BlogPosts: 'id mainTitle created_at updated_at' });
  });

  it('lists indexes and scopes with their places', async () => {
    const { named } = await read({
      'models/a.js': `module.exports = (sequelize, DataTypes) => sequelize.define('Seat', {
        hallId: { type: DataTypes.INTEGER, unique: 'place' }, number: { type: DataTypes.INTEGER, unique: 'place' },
      }, {
        underscored: true,
        indexes: [{ fields: ['hallId'] }],
        scopes: { inHall: (hallId) => ({ where: { hallId } }) },
      });`,
    });
    expect(named('Seat').indexes).toMatchObject([
      { name: 'place', columns: ['hall_id', 'number'], unique: true, place: { line: 2 } },
      { columns: ['hall_id'], unique: false, place: { line: 5 } },
    ]);
    expect(named('Seat').scopes.map(({ name, where, place }) => [name, Object.keys(where), place.line])).toEqual([
      ['inHall', ['hallId'], 6],
    ]);
  });
});

describe('decorators', () => {
  const NEST = {
    'src/app.module.ts': `import { SequelizeModule } from '@nestjs/sequelize';
      export const database = SequelizeModule.forRoot({ dialect: 'mysql', define: { underscored: true } });`,
    'src/common/base.ts': `import { applyDecorators } from '@nestjs/common';
      import { AllowNull, Column, DataType, DeletedAt, Model, PrimaryKey, Table } from 'sequelize-typescript';
      export const Money = () => applyDecorators(Column(DataType.DECIMAL(10, 2)), AllowNull(false));
      export const Slug = (target, key) => Column({ type: DataType.STRING(30), unique: true })(target, key);
      @Table({ updatedAt: false })
      export class Base extends Model { @PrimaryKey @Column(DataType.UUID) uid: string; @DeletedAt removedAt: Date; }`,
    'src/shops/shop.model.ts': `import { HasMany, Table } from 'sequelize-typescript';
      import { Base, Slug } from '../common/base';
      import { Offer } from '../offers/offer.model';
      @Table export class Shop extends Base { @Slug shortName: string; @HasMany(() => Offer) offers: Offer[]; }`,
    'src/offers/offer.model.ts': `import { BelongsTo, Column, ForeignKey, Index, Min, Table } from 'sequelize-typescript';
      import { Base, Money } from '../common/base';
      import { Shop } from '../shops/shop.model';
      @Table({ tableName: 'deals' })
      export class Offer extends Base {
        @Money() netPrice: string;
        @Min(1) @Index('by_stock') @Column inStock: number;
        @ForeignKey(() => Shop) @Column sellerId: string;
        @BelongsTo(() => Shop, { onDelete: 'CASCADE' }) shop: Shop;
      }`,
  };

  it("reads sequelize-typescript over feature folders, with base classes and the project's own decorators", async () => {
    const { tables, named, attribute, unreadModels } = await read(NEST);
    expect(tables).toEqual({
      shops: 'uid short_name created_at removed_at',
      deals: 'uid net_price in_stock seller_id created_at removed_at',
    });
    expect(attribute('Offer', 'netPrice')).toMatchObject({
      allowNull: false,
      type: { sql: 'DECIMAL(10,2)' },
      place: { line: 6 },
    });
    expect(attribute('Offer', 'inStock')).toMatchObject({
      type: { key: 'INTEGER' },
      validators: new Map([['min', 1]]),
    });
    expect(attribute('Offer', 'sellerId').reference).toMatchObject({
      table: 'shops',
      column: 'uid',
      onDelete: 'CASCADE',
    });
    expect(named('Offer')).toMatchObject({
      paranoid: true,
      partial: false,
      indexes: [{ name: 'by_stock', columns: ['in_stock'] }],
    });
    expect(unreadModels).toEqual([]);
  });

  it("reads Sequelize 7's, which need no @Table", async () => {
    const { tables, attribute } = await read({
      'package.json': '{ "dependencies": { "@sequelize/core": "^7.0.0-alpha.40" } }',
      'src/user.ts': `import { DataTypes, Model } from '@sequelize/core';
        import { Attribute, ColumnName, HasMany, NotNull, Table } from '@sequelize/core/decorators-legacy';
        @Table.Abstract({ timestamps: false }) class Plain extends Model {}
        export class Note extends Plain { @Attribute(DataTypes.TEXT) declare body: string; }
        export class User extends Plain {
          @Attribute(DataTypes.STRING) @NotNull @ColumnName('mail') declare email: string;
          @HasMany(() => Note) declare notes: Note[];
        }`,
    });
    expect(tables).toEqual({ Users: 'id mail', Notes: 'id body userId' });
    expect(attribute('User', 'email').allowNull).toBe(false);
  });
});

it('reads which attributes the types let create leave out', async () => {
  const init = (name) =>
    `${name}.init({ a: DataTypes.STRING, b: DataTypes.STRING, c: DataTypes.STRING }, { sequelize, timestamps: false });`;
  const { named } = await read({
    'src/models.ts': `import { DataTypes, Model, Sequelize } from 'sequelize';
      const sequelize = new Sequelize('mysql://db/app');
      class One extends Model<InferAttributes<One>, InferCreationAttributes<One>> { declare a: CreationOptional<string>; declare b: string; declare c?: string; }
      interface Row { a: string; b: string; c: string }
      type Filled = 'a' | 'c';
      interface New extends Optional<Row, Filled> {}
      class Two extends Model<Row, New> {}
      class Three extends Model<Row, Partial<Row>> {}
      ${['One', 'Two', 'Three'].map(init).join('\n')}`,
  });
  const verdicts = (name) =>
    named(name)
      .attributes.slice(1)
      .map(({ optionalAtCreation }) => optionalAtCreation);
  expect(['One', 'Two', 'Three'].map(verdicts)).toEqual([
    [true, false, true],
    [true, false, true],
    [undefined, undefined, undefined],
  ]);
});

describe('what cannot be read', () => {
  const factory = (rest) =>
    `const kit = require('model-kit');\nmodule.exports = (sequelize, DataTypes) => sequelize.define(${rest});`;

  it('names each such model, with the reason', async () => {
    const { models, unreadModels } = await read({
      'models/a.js': factory(`'A', kit.attributes(DataTypes.STRING)`),
      'models/b.js': factory(`'B', { x: DataTypes.STRING }, { tableName: kit.prefix + 'b' }`),
      'models/c.js': factory(`'C', { x: DataTypes.STRING`),
      'models/d.js': `const { Base } = require('model-kit');\nconst { DataTypes } = require('sequelize');\nclass D extends Base {}\nD.init({ x: DataTypes.STRING }, {});`,
    });
    expect(models).toEqual([]);
    expect(unreadModels.map(({ name, why }) => `${name}: ${why}`)).toEqual([
      'A: its attributes are from the package model-kit',
      'B: the name of its table is from the package model-kit',
      expect.stringMatching(/^c: its file does not parse/),
      'D: guardian could not follow the code to this call of `init`',
    ]);
  });

  it('marks as uncertain just what an unknown part may change', async () => {
    const { named } = await read({
      'models/a.js': factory(`'Spread', { ...kit.common, x: DataTypes.STRING }`),
      'models/b.js': factory(`'Options', { x: DataTypes.STRING, twoWords: DataTypes.STRING }, { ...kit.options }`),
      'models/c.js': factory(
        `'Parts', { x: kit.type, y: { type: DataTypes.ENUM(...kit.values), defaultValue: kit.first } }`,
      ),
    });
    const certain = (name) => named(name).attributes.flatMap(({ name, uncertain }) => (uncertain ? [] : name));
    expect(['Spread', 'Options', 'Parts'].map(certain)).toEqual([['x'], ['id', 'x'], ['y', 'createdAt', 'updatedAt']]);
    expect(named('Options').uncertainTable).toBe(true);
    expect(named('Parts').attributes[2]).toMatchObject({ hasDefault: true, type: { key: 'ENUM' } });
    expect(named('Parts').attributes[2].type.values).toBeUndefined();
    expect(['Spread', 'Options', 'Parts'].map((name) => named(name).partial)).toEqual([true, true, true]);
  });

  it('takes names such as __proto__ as text', async () => {
    const { models, unreadModels } = await read({
      'models/a.js': factory(`'constructor', { ['__proto__']: DataTypes.STRING, x: DataTypes.STRING }`),
    });
    expect(models.length + unreadModels.length).toBe(1);
    expect({}.type).toBeUndefined();
  });
});

it('leaves out the models of a connection to another database', async () => {
  const model = (connection, name) =>
    `const { DataTypes } = require('sequelize');\nmodule.exports = require('./${connection}').define('${name}', { x: DataTypes.STRING });`;
  const { models } = await read({
    'migrations/002-create-users.js': migrationFile([
      `await queryInterface.createTable('users', { x: Sequelize.STRING });`,
    ]),
    'src/main.js': CONNECTION(),
    'src/legacy.js': CONNECTION(),
    'src/user.js': model('main', 'user'),
    'src/ledger.js': model('legacy', 'ledger'),
  });
  expect(models.map(({ name }) => name)).toEqual(['user']);
});

it("gives a migration a model's table and attributes", async () => {
  const { history } = await analyseContents(
    {
      'src/db.js': CONNECTION('{ underscored: true }'),
      'src/part.js': `const { DataTypes } = require('sequelize');
        module.exports = require('./db').define('SparePart', { partNumber: DataTypes.STRING(9), label: DataTypes.VIRTUAL }, { timestamps: false });`,
      'src/links.js': `const Part = require('./part');\nPart.belongsTo(Part, { as: 'kit' });`,
      'migrations/001-create-parts.js': `const Part = require('../src/part');
        exports.up = async (queryInterface, Sequelize) => {
          await queryInterface.createTable(Part.getTableName(), Part.tableAttributes);
          await queryInterface.addIndex(Part.tableName, [Part.getAttributes().kitId.field, Part.rawAttributes.partNumber.field]);
          const Own = queryInterface.sequelize.define('Person', { age: Sequelize.INTEGER });
          await queryInterface.createTable(Own.tableName, Own.rawAttributes);
        };`,
    },
    { dialect: 'mysql' },
  );
  const parts = history.schema.tables.get('spare_parts');
  expect(parts.columns.map(({ name, type }) => `${name} ${type.name}`)).toEqual([
    'id int',
    'part_number varchar',
    'kit_id int',
  ]);
  expect(parts.indexes.map(({ name }) => name)).toContain('spare_parts_kit_id_part_number');
  expect(history.schema.tables.values().map(({ name }) => name.toLowerCase())).toContain('people');
  expect(history.migrations[0].up.unread).toEqual([]);
});

it('reports a define that is never reached, though its attributes are written elsewhere', async () => {
  const { models, unreadModels } = await read({
    'src/store.js': `const { Model } = require('sequelize');
      const { sequelize, shapes } = require('./db');
      function later() { sequelize.define('Lamp', shapes.lamp); }`,
  });
  expect([models, unreadModels.map(({ name }) => name)]).toEqual([[], ['Lamp']]);
});
