import { symlinkSync, truncateSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import ignore from 'ignore';
import { expect, it } from 'vitest';
import { memoryFiles } from '../../src/files/files.js';
import { IgnoreFile } from '../../src/files/gitignore.js';
import { relativePath } from '../../src/files/paths.js';
import { mayMatter } from '../../src/files/relevance.js';
import { findRoot } from '../../src/files/root.js';
import { workingTree } from '../../src/files/state.js';
import { MAX_FILE_BYTES } from '../../src/files/store.js';
import { temporaryProject } from '../support/cli.js';

const TREE = {
  '.gitignore': 'dist/\n*.log\n/top.js\n',
  'top.js': '',
  'a/.gitignore': '!keep.log\nlocal.js\n',
  'a/keep.log': '',
  'a/drop.log': '',
  'a/local.js': '',
  'a/top.js': '',
  'dist/built.js': '',
  'node_modules/p/index.js': '',
};

it.each([
  ['on disk', () => workingTree(temporaryProject(TREE))],
  ['in memory', () => memoryFiles(path.resolve('/p'), TREE)],
])('walks as git would, and lists everything, %s', (_, open) => {
  const files = open();
  const walk = (folder: string) =>
    files.walk(path.join(files.root, folder)).map((file) => relativePath(files.root, file));
  expect(walk('a')).toEqual(['a/.gitignore', 'a/keep.log', 'a/top.js']);
  expect(walk('.')).toEqual(['.gitignore', 'a/.gitignore', 'a/keep.log', 'a/top.js']);
  expect(walk('dist')).toEqual(['dist/built.js']);
  expect(files.list(files.root)).toEqual(['.gitignore', 'a', 'dist', 'node_modules', 'top.js']);
  expect(['a', 'top.js', 'none', 'top.js/x'].map((name) => files.kind(path.join(files.root, name)))).toEqual([
    'directory',
    'file',
    undefined,
    undefined,
  ]);
});

it('shows nothing outside the root, by path or by link', () => {
  const outer = temporaryProject({
    'private/key.js': 'outside',
    'repo/inside.js': 'inside',
    'repo-two/a.js': 'outside',
  });
  const root = path.join(outer, 'repo');
  symlinkSync('../private/key.js', path.join(root, 'file.js'));
  symlinkSync('../private', path.join(root, 'folder'));
  symlinkSync('inside.js', path.join(root, 'alias.js'));
  const files = workingTree(root);
  expect(files.read(`${root}/../private/key.js`)).toBeUndefined();
  expect(files.read(path.join(outer, 'repo-two/a.js'))).toBeUndefined();
  expect(() => files.read(path.join(root, 'file.js'))).toThrow('outside the repository');
  expect(files.read(path.join(root, 'folder/key.js'))).toBeUndefined();
  expect([files.list(path.join(root, 'folder')), files.list(outer), files.walk(outer)]).toEqual([[], [], []]);
  expect(files.read(path.join(root, 'alias.js'))).toBe('inside');
});

it('ends on link cycles', () => {
  const root = temporaryProject({ 'a/one.js': '' });
  symlinkSync('..', path.join(root, 'a/up'));
  symlinkSync('self.js', path.join(root, 'self.js'));
  const files = workingTree(root);
  expect(files.walk(root).map((file) => relativePath(root, file))).toEqual(['a/one.js', 'self.js']);
  expect(() => files.read(path.join(root, 'self.js'))).toThrow('ELOOP');
});

it('refuses a file past the size limit', () => {
  const root = temporaryProject({ 'big.js': '' });
  truncateSync(path.join(root, 'big.js'), MAX_FILE_BYTES + 1);
  expect(() => workingTree(root).read(path.join(root, 'big.js'))).toThrow('limit of 16 MiB');
});

it.each([
  [{ '.git/HEAD': '', 'w/package.json': '{"workspaces":[]}', 'w/p/package.json': '{}' }, '.'],
  [{ 'w/package.json': '{"workspaces":[]}', 'w/p/package.json': '{}' }, 'w'],
  [{ 'w/package.json': '{}', 'w/p/package.json': '{}' }, 'w/p'],
])('takes the repository, else the workspace, else the package as the root', (contents, expected) => {
  const top = temporaryProject(contents);
  expect(relativePath(top, findRoot(path.join(top, 'w/p/src')))).toBe(expected);
});

it('knows by name which files cannot matter', () => {
  const matters = (name: string) => mayMatter(path.resolve('/p'), path.resolve('/p', name));
  expect(['README.md', 'LICENSE', 'ui/a.css', 'migrations/README.md'].filter(matters)).toEqual([]);
  const relevant = [
    'lib/a.ts',
    'db/a.sql',
    '.sequelizerc',
    '.env',
    'compose.yml',
    'migrations/a.txt',
    'a.psql',
    'bin/www',
  ];
  expect(relevant.filter(matters)).toEqual(relevant);
});

it('ignores what the patterns alone would, whatever words they hold', () => {
  const pieces = (...choices) => fc.array(fc.constantFrom(...choices), { minLength: 1, maxLength: 4 });
  const pattern = pieces('ab', 'b', 'é', '.', '/', '*', '**', '?', '[ab]', '[!b]', '\\b', '!', '#', ' ').map((parts) =>
    parts.join(''),
  );
  const file = pieces('ab', 'a', 'b', 'a.b', 'é', 'bab').map((names) => names.join('/'));
  const agrees = fc.property(fc.array(pattern, { maxLength: 3 }), file, (lines, name) => {
    const text = lines.join('\n');
    const { ignored, unignored } = ignore({ ignorecase: false }).add(text).test(name);
    expect(new IgnoreFile('/p', text).ignores(`/p/${name}`)).toBe(ignored || unignored ? ignored : undefined);
  });
  fc.assert(agrees, { seed: 1, numRuns: 3000 });
});

it('reads a listed file whole, whatever its size', () => {
  const texts = Object.fromEntries(
    [0, 1, 2 ** 18 - 1, 2 ** 18, 2 ** 18 + 1].map((size) => [`${size}.txt`, 'x'.repeat(size)]),
  );
  const files = workingTree(temporaryProject(texts));
  expect(Object.fromEntries(files.list('.').map((name) => [name, files.read(name)]))).toEqual(texts);
});
