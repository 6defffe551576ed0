import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { GuardianError, messageOf } from '../../support/errors.js';
import { requirePackages } from '../packages.js';
import type { Scratch } from './scratch.js';
import { LOOPBACK } from './server.js';

export const PGLITE_PACKAGES = ['@electric-sql/pglite', '@electric-sql/pglite-socket'];

/** PostgreSQL in memory, in a thread: that is the only way to stop a statement in it, as it has no timeout. */
export async function createPglite(root: string): Promise<Scratch> {
  const [engine, sockets] = requirePackages([...PGLITE_PACKAGES, 'pg'], root, 'The embedded PostgreSQL');
  const worker = new Worker(new URL('./pglite-worker.js', import.meta.url), {
    workerData: { engine, sockets, host: LOOPBACK },
    stdout: true,
  });
  try {
    const [port] = (await once(worker, 'message')) as [number];
    // A crash closes its sockets, and the statement that caused it then fails.
    worker.on('error', () => undefined);
    return {
      address: { dialect: 'postgres', host: LOOPBACK, port, user: 'postgres', password: '', database: 'postgres' },
      drop: async () => void (await worker.terminate()),
    };
  } catch (error) {
    throw new GuardianError(`PGlite did not start: ${messageOf(error)}`, 'Use --engine server or --url.');
  }
}
