import { readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { guardian, temporaryProject, writeFiles } from '../support/cli.js';
import { repository } from '../support/repository.js';
import { addColumn, inFolder, migration, orderModel, SHOP, unawaited } from '../support/shop.js';
import { eventually, startServer } from './client.js';

const LAST = 'migrations/002-add-note.js';
const NEW = 'migrations/003-new.js';
const MODEL = 'models/order.js';
const POSTGRES = { ...SHOP, 'config/config.json': '{"production":{"dialect":"postgres"}}' };
const titled = (actions, words) => actions.find(({ title }) => words.test(title));

it('follows unsaved text in every file that it affects, and goes back to the disk when the file is closed', async () => {
  const folder = temporaryProject(SHOP);
  const client = await startServer(folder);
  expect(await client.type(LAST, unawaited('note'))).toEqual(['unawaited-operation']);
  expect(client.diagnostics(LAST)[0]).toMatchObject({
    source: 'guardian',
    range: { start: { line: 2, character: 4 } },
  });
  expect(await client.type(LAST, addColumn('other'))).toEqual([]);
  await eventually(() => client.serious(MODEL)).toEqual(['missing-column']);
  await client.close(LAST);
  await eventually(() => client.serious(MODEL)).toEqual([]);
  expect(await client.type(NEW, addColumn('note'))).toContain('duplicate-object');
  expect(readFileSync(path.join(folder, LAST), 'utf8')).toBe(SHOP[LAST]);
  expect(await client.stop()).toBe(0);
});

it('goes on after text that does not parse, a broken config, and buffers that are no files', async () => {
  const client = await startServer(temporaryProject(SHOP));
  const textDocument = { uri: 'untitled:1', version: 1, languageId: '', text: '{' };
  await client.connection.sendNotification('textDocument/didOpen', { textDocument });
  expect(await client.type(LAST, 'module.exports = { async up(')).toEqual(['syntax-error']);
  await client.type(MODEL, 'sequelize.define(');
  await client.type('guardian.config.json', '{ "failOn": ');
  await client.type(LAST, unawaited('note'));
  expect(client.messages).toEqual([expect.stringContaining('guardian.config.json:1:13 is not valid JSON')]);
  await client.type(MODEL, SHOP[MODEL]);
  await client.type('guardian.config.json', '{}');
  await eventually(() => client.serious(LAST)).toEqual(['unawaited-operation']);
});

it('answers a burst of edits for its last text', async () => {
  const client = await startServer(temporaryProject(SHOP));
  await client.type(NEW, addColumn('first'));
  const before = client.published.length;
  await Promise.all(Array.from({ length: 200 }, (_, turn) => client.send(NEW, unawaited(`c${turn}`))));
  expect(await client.type(NEW, addColumn('last'))).toEqual([]);
  expect(client.published.length - before).toBeLessThan(50);
});

it('sees what changes on disk, in folders that are new too', async () => {
  const folder = temporaryProject(SHOP);
  const client = await startServer(folder);
  await client.type(MODEL, orderModel('note', 'size'));
  expect(client.serious(MODEL)).toEqual(['missing-column']);
  rmSync(path.join(folder, 'migrations'), { recursive: true });
  writeFiles(folder, { ...SHOP, [NEW]: addColumn('size') });
  await eventually(() => client.serious(MODEL)).toEqual([]);
  writeFiles(folder, { [NEW]: unawaited('size') });
  await eventually(() => client.serious(NEW)).toEqual(['unawaited-operation']);
});

it('serves the projects of several folders, of a link to one, and of a file outside them', async () => {
  const folders = ['one/api', 'one/jobs', 'two', 'three'];
  const root = temporaryProject(Object.assign({}, ...folders.map((name) => inFolder(name, SHOP))));
  symlinkSync(path.join(root, 'two'), path.join(root, 'link'));
  const client = await startServer(root, ['one', 'link']);
  for (const name of ['one/api', 'one/jobs', 'link', 'three']) {
    expect(await client.type(`${name}/${LAST}`, unawaited('other'))).toEqual(['unawaited-operation']);
    await eventually(() => client.serious(`${name}/${MODEL}`)).toEqual(['missing-column']);
  }
  const event = { added: [], removed: [{ uri: client.uriOf('one'), name: 'one' }] };
  await client.close(`one/api/${LAST}`);
  await client.connection.sendNotification('workspace/didChangeWorkspaceFolders', { event });
  await eventually(() => client.diagnostics(`one/api/${MODEL}`)).toEqual([]);
});

it('honours the baseline, and judges unsaved text against the deployed release', async () => {
  const { folder, commit } = repository({ ...SHOP, [NEW]: unawaited('size') });
  guardian(['baseline'], folder);
  const client = await startServer(folder);
  expect(await client.type(NEW, unawaited('size'))).toEqual([]);
  commit({ 'guardian.config.json': '{ "deployed": "main" }' });
  await client.type(MODEL, orderModel('size'));
  const dropping = migration("await queryInterface.removeColumn('orders', 'note');");
  expect(await client.type('migrations/004-drop.js', dropping)).toContain('breaks-deployed-code');
  expect(await client.type(LAST, addColumn('remark'))).toContain('edited-migration');
});

it('mends and suppresses, in the line ends of the file', async () => {
  const client = await startServer(temporaryProject(POSTGRES));
  const crlf = (text) => text.replaceAll('\n', '\r\n');
  await client.type(NEW, crlf(unawaited('größe😀')));
  const actions = await client.actions(NEW, 'unawaited-operation');
  expect(await client.apply(NEW, titled(actions, /^Await/))).toEqual([]);
  expect(client.text(NEW)).toBe(crlf(addColumn('größe😀')));

  await client.type(NEW, crlf(unawaited('größe😀')));
  expect(await client.apply(NEW, titled(actions, /^Suppress/))).toEqual([]);
  expect(client.text(NEW)).toMatch(/\r\n {4}\/\/ guardian-ignore unawaited-operation -- .+\r\n {4}queryInterface/);

  const down = "await queryInterface.removeIndex('orders', 'by_note');";
  await client.type(NEW, migration("await queryInterface.addIndex('orders', ['note'], { name: 'by_note' });", down));
  const [fix] = await client.actions(NEW, 'blocking-index');
  expect(await client.apply(NEW, fix)).toEqual([]);
  expect(client.text(NEW)).toContain('concurrently: true');
});

it('puts a suppression where it takes effect', async () => {
  const client = await startServer(temporaryProject(SHOP));
  const drop = "queryInterface.dropTable('orders')";
  for (const text of [
    `exports.up = (queryInterface) => ${drop}; exports.down = async () => {};`,
    migration(`await Promise.resolve()\n      .then(() => ${drop});`),
    migration(`console.log(\`dropped\n\${await ${drop}}\`);`),
  ]) {
    expect(await client.type(NEW, text)).toContain('drop-table');
    await client.apply(NEW, titled(await client.actions(NEW, 'drop-table'), /^Suppress drop-table/));
    expect(client.diagnostics(NEW).filter(({ code }) => /drop-table|suppression|syntax/.test(code))).toEqual([]);
  }
});

it('generates the migration for an unsaved model, and asks what it cannot know', async () => {
  const folder = temporaryProject(SHOP);
  const client = await startServer(folder);
  const written = () => readdirSync(path.join(folder, 'migrations')).slice(2);
  async function generate() {
    const { command } = titled(await client.actions(MODEL, 'missing-column'), /^Generate/);
    await client.connection.sendRequest('workspace/executeCommand', command);
  }
  await client.type(MODEL, orderModel('remark'));
  await generate();
  expect(written()).toEqual([]);
  client.choose = ({ actions }) => titled(actions, /--rename/);
  await generate();
  expect(written()).not.toEqual([]);
  await eventually(() => client.serious(MODEL)).toEqual([]);
  expect(client.messages).toEqual([expect.stringContaining(`Wrote migrations/${written()[0]}`)]);
});

it('shows the SQL of a call and its lock, also of a call through a helper', async () => {
  const helper = "module.exports = (qi, column) => qi.addIndex('orders', [column]);";
  const client = await startServer(temporaryProject({ ...POSTGRES, 'lib/index-on.js': helper }));
  await client.type(NEW, migration("await require('../lib/index-on')(queryInterface, 'note');"));
  const shown = await client.hover(NEW, "'note'");
  expect(shown).toContain('```sql\nCREATE INDEX "orders_note" ON "orders" ("note");\n```');
  expect(shown).toContain('Lock on orders: SHARE; writes wait while the index is built.');
  expect(await client.hover(NEW, 'module')).toBeUndefined();
  await client.type(NEW, addColumn('a```b'));
  expect(await client.hover(NEW, 'addColumn')).toMatch(/^````sql\n.*\n````\n/);
});
