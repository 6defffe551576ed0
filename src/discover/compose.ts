import path from 'node:path';
import { versionOfTag } from '../dialect/versions.js';
import { ancestors } from '../files/paths.js';
import type { Dialect } from '../support/database.js';
import { pathBelow } from './layout.js';
import type { Package } from './package.js';
import type { ComposeService } from './project.js';

export interface DatabaseService extends ComposeService {
  readonly dialect: Dialect;
  readonly version?: string;
  /** A variable picks the product, so the project runs on others too. */
  readonly replaceable: boolean;
}

const COMPOSE_FILE = /compose[^/]*(?:\/[^/]+)?\.ya?ml$/;
const DEPLOYMENT_FOLDER = /^(?:docker|compose|deploy|infra)[\w-]*$/;
const IMAGES: readonly (readonly [Dialect, RegExp])[] = [
  ['mariadb', /^mariadb(?:-galera)?$/],
  ['mysql', /^(?:mysql(?:-server)?|percona(?:-server)?)$/],
  ['postgres', /^(?:postgres(?:ql)?|postgis|pgvector|timescaledb(?:-ha)?)$/],
];
const DATA_FOLDER = /[: ]\/(?:var\/lib\/(?:mysql|postgresql)|bitnami\/)|\bPGDATA\b/;

/** An extension's image has its own version first, and PostgreSQL's after `pg`. */
function versionIn(name: string, tag: string, dialect: Dialect): string | undefined {
  return /pgvector|timescale/.test(name) ? /pg(\d+)/.exec(tag)?.[1] : versionOfTag(dialect, tag);
}

const indentOf = (line: string) => line.search(/\S/);

/** Reads by indentation: loading a YAML parser would cost more than all the rest of discovery. */
function servicesIn(file: string, text: string): DatabaseService[] {
  const lines = text.split('\n').filter((line) => !/^\s*(?:#|$)/.test(line));
  return lines.flatMap((line, position) => {
    const written = /^\s+image:\s*["']?([^\s"']+)/.exec(line)?.[1];
    if (!written) return [];
    // `${NAME:-default}` stands for its default.
    const image = written.replace(/\$\{\w+:?-|\}/g, '');
    const [name = '', tag = ''] = image.slice(image.lastIndexOf('/') + 1).split(':');
    const dialect = IMAGES.find(([, names]) => names.test(name))?.[0];
    if (!dialect) return [];
    const isOuter = (other: string) => indentOf(other) < indentOf(line);
    const start = lines.findLastIndex((other, at) => at < position && isOuter(other));
    const end = lines.findIndex((other, at) => at > position && isOuter(other));
    const service = /[\w.-]+/.exec(lines[start] ?? '')?.[0] ?? '';
    const persistent = DATA_FOLDER.test(lines.slice(start, end < 0 ? undefined : end).join('\n'));
    const replaceable = written.startsWith('$');
    return [{ file, service, persistent, dialect, version: versionIn(name, tag, dialect), replaceable }];
  });
}

function rank(relative: string): number {
  if (/\b(?:test|ci|e2e)\b/.test(relative)) return 3;
  if (/prod/.test(relative)) return 0;
  return /^\/(?:docker-)?compose\.ya?ml$/.test(relative) ? 1 : 2;
}

/** The database servers in the compose files of a package and of the folders above it, the most telling first. */
export function databaseServices(home: Package): DatabaseService[] {
  const { files } = home.workspace;
  const inFolder = (folder: string) => files.list(folder).map((name) => path.join(folder, name));
  return ancestors(home.root, files.root).flatMap((folder) => {
    const withBelow = (entry: string) =>
      DEPLOYMENT_FOLDER.test(path.basename(entry)) ? [entry, ...files.walk(entry)] : [entry];
    const nearby = folder === home.root ? home.files : inFolder(folder).flatMap(withBelow);
    return nearby
      .filter((file) => file.endsWith('ml') && COMPOSE_FILE.test(pathBelow(folder, file)))
      .sort((a, b) => rank(pathBelow(folder, a)) - rank(pathBelow(folder, b)))
      .flatMap((file) => servicesIn(file, home.text(file)));
  });
}
