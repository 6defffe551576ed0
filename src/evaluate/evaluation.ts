import type { Value } from './values.js';

/** Evaluation is a generator only so that it can wait for the real Sequelize, whose methods are async. */
export interface Eval<Result = Value> extends Iterator<Promise<unknown>, Result, unknown> {
  [Symbol.iterator](): Eval<Result>;
}

/** An evaluation that is over. It is its own iterator and its own last step, at half the cost of a generator. */
class Finished<Result> implements Eval<Result> {
  readonly done = true;

  constructor(readonly value: Result) {}

  [Symbol.iterator](): this {
    return this;
  }

  next(): this {
    return this;
  }
}

/** A value that is already there, where an evaluation is expected. */
export function given<Result>(value: Result): Eval<Result> {
  return new Finished(value);
}
