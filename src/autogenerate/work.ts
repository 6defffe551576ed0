// What a comparison of the migrations with the models finds.
import type { ColumnShape } from '../generate/plan.js';
import type { Edit, Rename } from '../generate/recipes/edit.js';
import type { Place } from '../support/place.js';
import { TENANT } from '../support/tenant.js';
import type { Answer, Decision, Question } from './decisions.js';

/** One difference, with the edit that closes it or the questions that come first. */
export interface Work {
  readonly table: string;
  /** The column or index, and then the columns that it covers. Empty for a whole table. */
  readonly names: readonly string[];
  /** For lists: `type`, `new index`. */
  readonly what: string;
  readonly edit?: Edit;
  readonly traits?: readonly Trait[];
  readonly values?: StatedValues;
  readonly questions?: readonly Question[];
  readonly answers?: readonly Answer[];
  /** The application works without it, so a project may have lived with it for long. Holds where the model states it. */
  readonly tolerable?: readonly Place[];
  /** Nothing does its work, so it is taken to be new unless git shows otherwise. */
  readonly isLacking?: boolean;
}

export type Renaming = Work & { readonly edit: Rename };

export const isRename = (work: Work): work is Renaming =>
  work.edit?.kind === 'renameTable' || work.edit?.kind === 'renameColumn';

/** One respect in which a column changes. */
export interface Trait {
  readonly name: 'type' | 'values' | 'optional' | 'required' | 'numbering' | 'default' | 'comment';
  readonly from: Partial<ColumnShape>;
  readonly to: Partial<ColumnShape>;
  readonly values?: readonly string[];
}

/** The values of an ENUM that the server keeps as text. */
export interface StatedValues {
  /** Undefined when no migration states them under this name. */
  readonly before?: readonly string[];
  readonly after: readonly string[];
}

/** What no model has. `drop` is the flag that would take it away. */
export interface Kept {
  readonly kind: 'table' | 'column' | 'index' | 'foreign key';
  readonly table: string;
  readonly drop: Decision;
}

/** A table, or a part of one, for which nothing is written. `why` is a clause. */
export interface Skipped {
  readonly table: string;
  readonly name?: string;
  readonly why: string;
}

const PLACES = new Set(['id', 'origin', 'changed', 'indexId', 'term']);

/** Equal for the same thing in two readings of a project. */
export function keyOf(value: unknown): string {
  return JSON.stringify(value, (key, part) => (PLACES.has(key) ? undefined : part instanceof Map ? [...part] : part));
}

/** As flags call it. A tenant's table goes by its bare name. */
export const subjectOf = (table: string, name?: string) =>
  (name === undefined ? table : `${table}.${name}`).replace(`${TENANT}.`, '');
