// The data types that the project's runner registers before it loads a migration.
import path from 'node:path';
import { createJiti } from 'jiti';
import type { ChildSetup, Unbuilt } from '../protocol.js';
import type { Library } from './library.js';

type Register = (library: Library) => void;

/** Until something assigns it, a read of the type is noted. */
function watchFor(holder: object, key: string, onRead: () => void): void {
  if (key in holder) return;
  const set = (value: unknown) => Object.defineProperty(holder, key, { value, writable: true, enumerable: true });
  Object.defineProperty(holder, key, { get: () => void onRead(), set, configurable: true });
}

export async function registerTypes(Sequelize: Library, setup: ChildSetup, note: (unbuilt: Unbuilt) => void) {
  const { pgvector, own } = setup.types;
  const watch = (names: readonly string[], kind: Unbuilt['kind']) => {
    for (const holder of [Sequelize, Sequelize.DataTypes]) {
      for (const name of Object.isExtensible(holder) ? names : []) watchFor(holder, name, () => note({ kind, name }));
    }
  };
  if (pgvector.length > 0) {
    const loader = createJiti(path.join(setup.root, 'package.json'), { fsCache: false });
    try {
      const loaded = await loader.import<Partial<Record<string, Register>>>('pgvector/sequelize');
      (loaded.registerTypes ?? loaded.registerType)?.(Sequelize);
    } catch {
      // It matters only to a migration that uses one of its types.
      watch(pgvector, 'pgvector');
    }
  }
  watch(own, 'type');
}
