import type { ChildMessage, Delegated, ParentMessage } from '../protocol.js';

const channel = process.send!.bind(process);
// Applications send messages of their own to a parent, such as a process manager's "ready".
delete process.send;

export const send = (message: ChildMessage) => channel(message);

export function onMessage<Kind extends ParentMessage['kind']>(
  kind: Kind,
  handle: (message: Extract<ParentMessage, { kind: Kind }>) => void,
): void {
  process.on('message', (message: ParentMessage) => {
    if (message.kind === kind) handle(message as Extract<ParentMessage, { kind: Kind }>);
  });
}

const waiting = new Map<number, (answer: Delegated) => void>();
let requests = 0;
onMessage('delegated', ({ id, answer }) => waiting.get(id)?.(answer));

/** Has the parent, which alone has the administrator's login, create the first trigger or function in `sql`. */
export function delegate(sql: string): Promise<Delegated> {
  const id = ++requests;
  return new Promise((resolve) => {
    waiting.set(id, resolve);
    send({ kind: 'delegate', id, sql });
  });
}
