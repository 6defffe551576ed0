import type { RunnerCall } from '../discover/calling.js';
import type { ConnectionOptions, Project } from '../discover/project.js';
import type { Address } from '../live/address.js';
import type { Run } from '../replay/history.js';
import type { Database } from '../support/database.js';

/** What the child process is told first. It alone runs the project's code. */
export interface ChildSetup {
  readonly root: string;
  readonly address: Address;
  readonly server: Database;
  /** The entry file of the Sequelize to use. */
  readonly sequelize: string;
  readonly sequelizeMajor: Project['sequelizeMajor'];
  /** The project's dialect, which tells `mariadb` from `mysql` for `getDialect()`. */
  readonly dialect: Address['dialect'];
  readonly connection: ConnectionOptions;
  /** The server holds other people's databases too. */
  readonly shared: boolean;
  /** PGlite: all connections are one session. */
  readonly singleSession: boolean;
  /** The data types that the project registers: through pgvector's package, and by code of its own. */
  readonly types: Record<'pgvector' | 'own', readonly string[]>;
}

/** Run one direction of one migration. */
export interface StepRequest {
  readonly file: string;
  readonly direction: 'up' | 'down';
  readonly signature: Run['signature'];
  /** The runner plainly passes what the signature says, and nothing else. */
  readonly isContextKnown: boolean;
  /** How the project's own runner calls it. It decides in place of the signature. */
  readonly call?: RunnerCall;
  /** The real name for `TENANT`. */
  readonly tenant?: string;
  /** The statements of a `.sql` migration. */
  readonly statements?: readonly string[];
  /** Statements that are sent together run last first, as a connection pool may well run them. */
  readonly reversed: boolean;
}

export interface Call {
  readonly sql?: string;
  /** In the migration file. */
  readonly line?: number;
}

export interface CallError extends Call {
  readonly message: string;
  readonly code?: string;
  /** Sequelize or its driver raised it, and not the project's code. */
  readonly fromDatabase?: boolean;
  /** It was sent together with other statements. */
  readonly concurrent?: boolean;
}

/** Something of the runner's that a step asked for and did not get. */
export interface Unbuilt {
  readonly kind: 'argument' | 'variable' | 'pgvector' | 'type';
  readonly name: string;
}

export interface StepOutcome {
  readonly status: 'ok' | 'fails' | 'missing' | 'hangs';
  readonly ms: number;
  readonly error?: CallError;
  /** The failure ended the child process. */
  readonly fatal?: boolean;
  /** What was running or yet to start when the function returned; after a hang, what it waited for. */
  readonly unfinished?: readonly Call[];
  readonly openTransaction?: boolean;
  /** After a hang: it waits for a lock that its own transaction holds. */
  readonly selfBlocked?: boolean;
  /** A statement failed, the error was caught, and PostgreSQL then turned the COMMIT into a ROLLBACK. */
  readonly aborted?: CallError;
  /** Statements that failed without failing the migration. */
  readonly swallowed?: readonly CallError[];
  readonly unbuilt?: readonly Unbuilt[];
  /** What the code tried to reach and was kept from. */
  readonly refused?: readonly string[];
  /** Writes outside an open transaction that a single session had to run inside it. */
  readonly approximated?: readonly Call[];
}

/** The answer to `delegate`. */
export interface Delegated {
  readonly created: boolean;
  /** The statements after it, which have yet to run. */
  readonly rest?: string;
  /** What the server found wrong with it. */
  readonly error?: CallError;
}

export type ParentMessage =
  | { readonly kind: 'setup'; readonly setup: ChildSetup }
  | { readonly kind: 'step'; readonly request: StepRequest }
  | { readonly kind: 'delegated'; readonly id: number; readonly answer: Delegated };

/** How long a timer that a step has set is given to send a late statement. */
export const TIMER_GRACE_MS = 3000;

/** `state` is sent as the work goes on, so that a hang can be explained even when the child no longer answers. */
export type ChildMessage =
  | { readonly kind: 'ready' }
  | { readonly kind: 'unusable'; readonly message: string }
  | {
      readonly kind: 'state';
      readonly running: readonly Call[];
      readonly openTransaction: boolean;
      readonly returned: boolean;
    }
  | { readonly kind: 'delegate'; readonly id: number; readonly sql: string }
  | { readonly kind: 'outcome'; readonly outcome: StepOutcome };
