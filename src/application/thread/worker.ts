// The second thread's side: reads applications, and sends back what it found.
import { on } from 'node:events';
import { parentPort } from 'node:worker_threads';
import { diskStore } from '../../files/disk.js';
import { filesAt } from '../../files/state.js';
import { rememberingParser } from '../../parse/sources.js';
import { workspaceOn } from '../../parse/workspace.js';
import type { SqlParser } from '../../sql/change.js';
import { memoByName } from '../../support/memo.js';
import { pack, unpack } from '../../support/parcel.js';
import { type Application, applicationIn } from '../application.js';
import { loadModelTools } from '../models/build.js';
import type { Answer, Envelope } from './second-thread.js';

/** A text of SQL is parsed only once for all the states of a repository that have the same database. */
function rememberingTools(): typeof loadModelTools {
  const parsers = new Map<string, SqlParser>();
  return async (project) => {
    const tools = await loadModelTools(project);
    const server = JSON.stringify(project.database);
    if (!parsers.has(server)) parsers.set(server, memoByName(tools.parse));
    return { ...tools, parse: parsers.get(server)! };
  };
}

export async function answerOrders(): Promise<void> {
  const envelopes = on(parentPort!, 'message') as AsyncIterable<[Envelope]>;
  // What every project needs loads while the first order is on its way.
  await import('../../sequelize/library.js');
  const diskAt = memoByName((root) => diskStore(root));
  const parse = rememberingParser();
  const toolsFor = rememberingTools();
  const read = new Map<number | undefined, Application>();
  for await (const [{ order, replyTo }] of envelopes) {
    const { id, project, settings, state, like } = unpack(order);
    const workspace = workspaceOn(filesAt(state, diskAt(state.root)), settings, parse);
    const other = read.get(like);
    const found = applicationIn(workspace, await toolsFor(project), { other });
    const application = found === other ? undefined : found;
    if (application) read.set(id, application);
    replyTo.postMessage(pack<Answer>({ application }));
  }
}
