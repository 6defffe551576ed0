import { type Database } from '../support/database.js';

/** How guardian talks to a live database. */
export interface Client {
  readonly isFile: boolean;
}

export function clientOf({ dialect }: Database): Client {
  return { isFile: dialect === 'sqlite' };
}
