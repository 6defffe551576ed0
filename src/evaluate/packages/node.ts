import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { UnreadableFile } from '../../support/files.js';
import { type Methods, namespace, pure, pureMethods } from '../builtins/define.js';
import { lift, toText } from '../coerce.js';
import type { Machine } from '../machine.js';
import { resolved } from '../promises.js';
import { ownValue } from '../properties.js';
import { Arr, type Call, Obj, Unknown, type Value } from '../values.js';

export function pathModule({ options: { cwd } }: Machine): Obj {
  const methods: Methods = {
    ...pureMethods(path, 'join dirname basename extname normalize isAbsolute'),
    resolve: pure((...parts: string[]) => path.resolve(cwd, ...parts)),
    relative: pure((from: string, to: string) => path.relative(path.resolve(cwd, from), path.resolve(cwd, to))),
    parse: ({ args }) => lift([args[0]], ([file]) => Obj.of({ ...path.parse(String(file)) })),
  };
  return namespace('path', methods, { sep: path.sep });
}

/** A URL is its text, with the members that scanned code reads. */
export function urlValue(href: string, base?: string): Value {
  if (!URL.canParse(href, base)) return new Unknown('a URL that does not parse');
  const url = new URL(href, base);
  const value = namespace('URL', {}, { href: url.href, pathname: url.pathname, protocol: url.protocol });
  value.special = () => ({ kind: 'buffer', text: url.href });
  return value;
}

export function urlModule(): Obj {
  return namespace('url', {
    fileURLToPath: pure((url: string) => fileURLToPath(url)),
    pathToFileURL: ({ args }) => lift([args[0]], ([file]) => urlValue(pathToFileURL(String(file)).href)),
  });
}

/** Reads through the workspace, so nothing outside the repository can be seen. */
export function fileSystem(machine: Machine, promises: boolean): Obj {
  const { files } = machine.workspace;

  const onPath = (read: (file: string, call: Call) => Value) => (call: Call) =>
    lift([toText(machine, call.args[0])], ([text]) => {
      const name = String(text);
      machine.thread.budget.spend(100);
      return read(
        name.startsWith('file:///') ? decodeURI(name.slice('file://'.length)) : path.resolve(machine.options.cwd, name),
        call,
      );
    });
  const missing = (file: string, why = 'which is not in the repository') =>
    new Unknown(`the content of ${path.basename(file)}, ${why}`);
  const entry = (file: string, name?: string) =>
    namespace(
      'Stats',
      { isFile: () => files.kind(file) === 'file', isDirectory: () => files.kind(file) === 'directory' },
      { name },
    );

  const readFile = onPath((file, { args }) => {
    try {
      const text = files.read(file);
      machine.thread.budget.spendOnText(text?.length ?? 0);
      return text === undefined ? missing(file) : args[1] === undefined ? bufferValue(text) : text;
    } catch (error) {
      if (!(error instanceof UnreadableFile)) throw error;
      return missing(file, `as ${error.message}`);
    }
  });
  const readdir = onPath((directory, { args: [, options] }) => {
    if (files.kind(directory) !== 'directory') return missing(directory);
    const option = (name: string) => options instanceof Obj && ownValue(options, name);
    const names = option('recursive')
      ? files.walk(directory).map((file) => path.relative(directory, file))
      : files.list(directory);
    machine.thread.budget.spend(names.length);
    return new Arr(names.map((name) => (option('withFileTypes') ? entry(path.join(directory, name), name) : name)));
  });
  const stat = onPath((file) => entry(file));
  const exists = onPath((file) =>
    files.kind(file)
      ? true
      : new Unknown(`whether ${path.basename(file)} exists`, { origin: 'environment', assumed: { value: false } }),
  );

  const promised = (run: (call: Call) => Value) => (call: Call) => resolved(machine, run(call));
  const later = namespace('fs.promises', {
    readFile: promised(readFile),
    readdir: promised(readdir),
    stat: promised(stat),
  });
  const now = { readFileSync: readFile, readdirSync: readdir, statSync: stat, lstatSync: stat, existsSync: exists };
  return promises ? later : namespace('fs', now, { promises: later });
}

function bufferValue(text: string): Obj {
  const buffer = namespace('Buffer', {});
  buffer.special = () => ({ kind: 'buffer', text });
  return buffer;
}
