import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { findDriver } from '../live/drivers.js';
import { GuardianError } from '../support/errors.js';
import {
  type ChildMessage,
  type ChildSetup,
  type Delegated,
  type ParentMessage,
  type StepOutcome,
  type StepRequest,
  TIMER_GRACE_MS,
} from './protocol.js';

export interface RunnerOptions {
  readonly variables: ReadonlyMap<string, string>;
  readonly timeoutMs: number;
  /** Given what the project's code prints. */
  readonly onOutput?: (text: string) => void;
}

const POLL_MS = 500;
/** Polls in a row that must find the same deadlock. */
const STUCK_POLLS = 3;

/** The folder in which `require` finds a package, given its entry file. */
function modulesFolderOf(entry: string): string {
  const marker = `${path.sep}node_modules`;
  return entry.slice(0, entry.lastIndexOf(marker + path.sep) + marker.length);
}

function environmentFor(
  { address, root, sequelize }: ChildSetup,
  variables: RunnerOptions['variables'],
): NodeJS.ProcessEnv {
  const fallbacks = [sequelize, findDriver(address.dialect, root) ?? sequelize].map(modulesFolderOf);
  const placeholder = 'file' in address ? 'sqlite::memory:' : `${address.dialect}://guardian@scratch.invalid/scratch`;
  return {
    ...process.env,
    ...Object.fromEntries(variables),
    // Applications need one to construct their Sequelize, which is then redirected.
    DATABASE_URL: placeholder,
    NODE_PATH: [process.env.NODE_PATH, ...fallbacks].filter(Boolean).join(path.delimiter),
  };
}

/** The child process in which the project's code runs. */
export class Runner {
  private readonly child: ChildProcess;
  private readonly ended: Promise<unknown>;
  private state: Extract<ChildMessage, { kind: 'state' }> | undefined;
  private answer?: (message: ChildMessage) => void;

  constructor(
    private readonly setup: ChildSetup,
    private readonly options: RunnerOptions,
    createOnBehalf: (sql: string) => Promise<Delegated>,
  ) {
    this.child = fork(new URL('./verify-child.js', import.meta.url), {
      cwd: setup.root,
      env: environmentFor(setup, options.variables),
      execArgv: [],
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    });
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream?.on('data', (text) => options.onOutput?.(String(text)));
    }
    this.child.on('message', async (message: ChildMessage) => {
      if (message.kind === 'state') this.state = message;
      else if (message.kind !== 'delegate') this.answer?.(message);
      else this.send({ kind: 'delegated', id: message.id, answer: await createOnBehalf(message.sql) });
    });
    this.ended = once(this.child, 'exit').then(([code, signal]) => signal ?? `code ${code}`);
  }

  async start(): Promise<void> {
    const reply = await this.ask({ kind: 'setup', setup: this.setup });
    if (reply.kind === 'ready') return;
    throw new GuardianError(
      `Sequelize cannot use the scratch database: ${reply.kind === 'unusable' ? reply.message : reply.kind}`,
      "Install the project's dependencies and its database driver. --verbose shows what the process printed.",
    );
  }

  /** After a hang the child is of no further use. `isDeadlocked` asks the server, which spares waiting for the limit. */
  async run(request: StepRequest, isDeadlocked: () => Promise<boolean>): Promise<StepOutcome> {
    const started = performance.now();
    const elapsed = () => performance.now() - started;
    this.state = undefined;
    const reply = this.ask({ kind: 'step', request });
    let stuck = 0;
    while (true) {
      const message = await within(reply, Math.min(POLL_MS, this.options.timeoutMs));
      if (message?.kind === 'outcome') return message.outcome;
      if (message?.kind === 'unusable') {
        return { status: 'fails', ms: elapsed(), error: { message: message.message }, fatal: true };
      }
      const { running: unfinished = [], openTransaction = false, returned = false } = this.state ?? {};
      // The wait for its timers is guardian's, and is not held against a step that has returned.
      const limit = this.options.timeoutMs + (returned ? TIMER_GRACE_MS + POLL_MS : 0);
      stuck = openTransaction && (await isDeadlocked()) ? stuck + 1 : 0;
      if (stuck >= STUCK_POLLS || elapsed() >= limit) {
        return { status: 'hangs', ms: elapsed(), unfinished, openTransaction, selfBlocked: stuck > 0 };
      }
    }
  }

  async stop(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.ended;
  }

  private send(message: ParentMessage): void {
    // A failure to send means that the child has ended, which `ask` reports.
    this.child.send(message, () => undefined);
  }

  private ask(message: ParentMessage): Promise<ChildMessage> {
    const answered = new Promise<ChildMessage>((resolve) => (this.answer = resolve));
    this.send(message);
    const died = this.ended.then((how): ChildMessage => ({
      kind: 'unusable',
      message: `the process ended with ${how}`,
    }));
    return Promise.race([answered, died]);
  }
}

async function within<Value>(promise: Promise<Value>, ms: number): Promise<Value | undefined> {
  let timer: NodeJS.Timeout | undefined;
  try {
    return await Promise.race([
      promise,
      new Promise<undefined>((resolve) => (timer = setTimeout(resolve, ms, undefined))),
    ]);
  } finally {
    clearTimeout(timer);
  }
}
