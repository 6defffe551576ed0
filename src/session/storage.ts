// The cache folder. Whatever goes wrong here is a miss, and never a failure.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { ancestors, isInside } from '../files/paths.js';
import { PersistentMap } from '../schema/persistent-map.js';
import { hashOf } from '../support/hash.js';
import { PACKAGE_NAME } from '../support/package.js';
import { pack, type Parcel, unpack } from '../support/parcel.js';
import { Special } from '../support/plain.js';

const CLASSES = [Special, PersistentMap];
const MOST_BYTES = 256 * 2 ** 20;
const MOST_ENTRIES = 1_000;
const HASH_LENGTH = hashOf('').length;
/** Only what has such a name is ever deleted. */
const OWN_FILE = /^[\w-]+\.(?:bin|tmp)$/;

/** Snapshots of the schema go on sharing their parts. Only the same build can read the result. */
export function serialise(value: object): Buffer {
  return serialize(pack(value, CLASSES));
}

export function deserialise<Value>(bytes: Buffer): Value {
  return unpack(deserialize(bytes) as Parcel<Value>, CLASSES);
}

function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function cacheHome(): string {
  const { XDG_CACHE_HOME: stated, LOCALAPPDATA: local } = process.env;
  if (stated && path.isAbsolute(stated)) return stated;
  if (process.platform === 'win32' && local) return local;
  return path.join(os.homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache');
}

/** Where a path leads, though its end may not exist yet. */
function realPlace(place: string): string {
  const existing = ancestors(place).find((folder) => fs.existsSync(folder))!;
  return path.join(fs.realpathSync(existing), path.relative(existing, place));
}

export class Storage {
  constructor(
    private readonly folder: string,
    private readonly build: string,
    private readonly mostBytes = MOST_BYTES,
  ) {}

  static ofUser(build: string): Storage | undefined {
    return attempt(() => new Storage(realPlace(path.join(cacheHome(), PACKAGE_NAME)), build));
  }

  liesIn(root: string): boolean {
    return isInside(root, this.folder);
  }

  private fileOf(key: string): string {
    return path.join(this.folder, `${hashOf(`${this.build} ${key}`)}.bin`);
  }

  /** It binds the content to the build and the key, so that a damaged, foreign or moved entry fails it. */
  private sealOf(key: string, content: Buffer): string {
    return hashOf(`${this.build} ${key} ${hashOf(content)}`);
  }

  read<Value>(key: string): Value | undefined {
    return attempt(() => {
      const bytes = fs.readFileSync(this.fileOf(key));
      const content = bytes.subarray(HASH_LENGTH);
      if (bytes.toString('latin1', 0, HASH_LENGTH) !== this.sealOf(key, content)) return undefined;
      attempt(() => fs.utimesSync(this.fileOf(key), new Date(), new Date()));
      return deserialise<Value>(content);
    });
  }

  write(entries: ReadonlyMap<string, object>): void {
    // Entries hold a project's SQL, which may hold secrets.
    if (entries.size === 0 || !attempt(() => fs.mkdirSync(this.folder, { recursive: true, mode: 0o700 }) ?? true)) {
      return;
    }
    for (const [key, value] of entries) {
      const temporary = path.join(this.folder, `${randomUUID()}.tmp`);
      attempt(() => {
        const content = serialise(value);
        fs.writeFileSync(temporary, this.sealOf(key, content), { mode: 0o600 });
        fs.appendFileSync(temporary, content);
        fs.renameSync(temporary, this.fileOf(key));
      });
      attempt(() => fs.rmSync(temporary, { force: true }));
    }
    attempt(() => this.prune());
  }

  /** Keeps the entries that were used last. */
  private prune(): void {
    const entries = fs.readdirSync(this.folder).flatMap((name) => {
      const file = path.join(this.folder, name);
      const stats = OWN_FILE.test(name) && fs.statSync(file, { throwIfNoEntry: false });
      return stats ? { file, size: stats.size, used: stats.mtimeMs } : [];
    });
    let bytes = 0;
    for (const [rank, { file, size }] of entries.sort((a, b) => b.used - a.used).entries()) {
      if ((bytes += size) > this.mostBytes || rank >= MOST_ENTRIES) fs.rmSync(file, { force: true });
    }
  }
}
