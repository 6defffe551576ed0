import type { Place } from '../support/place.js';

/** A call of `findAll`, `findOne`, `count`, `update` or `destroy`, or a scope. Names are columns of `table`. */
export interface Query {
  readonly model: string;
  readonly table: string;
  readonly method: string;
  readonly equals: readonly string[];
  readonly ranges: readonly string[];
  readonly order: readonly string[];
  readonly place: Place;
}

export interface SyncCall {
  readonly mode: 'plain' | 'alter' | 'force' | 'drop';
  /** No guard keeps it from production. */
  readonly inProduction: boolean;
  readonly place: Place;
}

/** What the application's own code does with its models. */
export interface Usage {
  readonly queries: readonly Query[];
  readonly syncCalls: readonly SyncCall[];
}
