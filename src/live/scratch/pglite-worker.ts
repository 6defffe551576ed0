import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import type * as Engine from '@electric-sql/pglite';
import type * as Sockets from '@electric-sql/pglite-socket';

const require = createRequire(import.meta.url);
const { engine, sockets, host } = workerData as { engine: string; sockets: string; host: string };

/** PGlite can only CREATE EXTENSION what it was started with. These two hook into the server by being loaded. */
const INTRUSIVE = /^(auto_explain|pg_stat_statements)\./;
const contrib = path.join(path.dirname(engine), 'contrib');
const extensions = readdirSync(contrib)
  .filter((name) => name.endsWith('.cjs') && !INTRUSIVE.test(name))
  .flatMap((name) => Object.entries(require(path.join(contrib, name)) as Engine.Extensions));

/** A package of its own, which the socket's package brings along from some version on. */
function pgvector(): Engine.Extensions {
  try {
    return createRequire(sockets)('@electric-sql/pglite-pgvector') as Engine.Extensions;
  } catch {
    return {};
  }
}

const db = await (require(engine) as typeof Engine).PGlite.create({
  extensions: { ...Object.fromEntries(extensions), ...pgvector() },
});
const server = new (require(sockets) as typeof Sockets).PGLiteSocketServer({ db, host, port: 0, maxConnections: 100 });
await server.start();
parentPort!.postMessage(Number(server.getServerConn().split(':').at(-1)));
