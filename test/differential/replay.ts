import type { Dialect } from '../../src/support/database.js';
import { analyseContents } from '../support/scan.js';

/** The history that the whole product reads from these migration files. */
export async function replayFiles(sources: string[], dialect: Dialect, dbVersion?: string) {
  const files = sources.map((source, position) => [`migrations/${String(position).padStart(3, '0')}-step.js`, source]);
  const manifest = JSON.stringify({ dependencies: { sequelize: '^6.37.0' } });
  const { history } = await analyseContents(
    { 'package.json': manifest, ...Object.fromEntries(files) },
    { dialect, dbVersion },
  );
  return history;
}
