/** What verify touches of Sequelize 4 to 7. The project's own copy is used, so guardian's types do not apply. */

export type Options = Record<string, unknown>;

export interface Transaction {
  /** Absent on the stand-in with which Sequelize asks for the server's version. */
  readonly id?: string;
  readonly parent?: Transaction;
  readonly finished?: string;
  commit(): Promise<void>;
  rollback(): Promise<void>;
}

export interface QueryOptions {
  readonly transaction?: Transaction | null;
  readonly type?: string;
}

export interface Instance {
  readonly dialect: { readonly connectionManager: { connect(config: Options): Promise<unknown> } };
  readonly queryInterface?: unknown;
  getQueryInterface(): unknown;
  getCurrentClsTransaction?(): Transaction | undefined;
  transaction(work?: (transaction: Transaction) => Promise<unknown>): Promise<Transaction>;
  startUnmanagedTransaction?(): Promise<Transaction>;
  authenticate(): Promise<void>;
  query(sql: string, options?: QueryOptions): Promise<unknown>;
}

type Listen = (hook: string, listener: (...args: never[]) => void) => void;

export interface Library {
  new (options: Options): Instance;
  readonly prototype: Record<string, ((this: Instance, ...args: unknown[]) => unknown) | undefined>;
  readonly DataTypes: object;
  /** Bluebird, up to version 5. Migrations may rely on its extra methods. */
  readonly Promise?: PromiseConstructor;
  readonly _cls?: { get(key: 'transaction'): Transaction | undefined };
  readonly addHook: Listen;
  readonly hooks: { readonly addListener: Listen };
  useCLS(namespace: object): void;
}
