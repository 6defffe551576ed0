// The second thread's side: reads one project's application, and sends back what it found.
import { once } from 'node:events';
import { type MessagePort, workerData } from 'node:worker_threads';
import { filesAt } from '../../files/state.js';
import { workspaceOn } from '../../parse/workspace.js';
import { pack, type Parcel, unpack } from '../../support/parcel.js';
import { readApplication } from '../application.js';
import { loadModelTools } from '../models/build.js';
import type { Answer, Order } from './reader.js';

export async function answerOrder(): Promise<void> {
  const port = workerData as MessagePort;
  // What every project needs loads while the order is on its way.
  await import('../../sequelize/library.js');
  const [order] = (await once(port, 'message')) as [Parcel<Order>];
  const { project, settings, state } = unpack(order);
  const workspace = workspaceOn(filesAt(state), settings);
  const application = readApplication(workspace, await loadModelTools(project));
  const answer: Answer = { application, parsed: [...workspace.parsed] };
  port.postMessage(pack(answer));
}
