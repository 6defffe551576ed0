import { firstUnknown, isPlainObject, MORE_KEYS, type Plain, type PlainObject } from '../../support/plain.js';

/** The options that decide a model's table and columns. */
export const SHAPING_OPTIONS = [
  ...['tableName', 'freezeTableName', 'schema', 'schemaDelimiter', 'name', 'underscored', 'underscoredAll'],
  ...['timestamps', 'paranoid', 'createdAt', 'updatedAt', 'deletedAt', 'version', 'noPrimaryKey'],
];

export interface ModelOptions {
  /** Those that are stated and known. */
  readonly values: PlainObject;
  /** Those that are stated and unknown, with the reason. */
  readonly unknown: ReadonlyMap<string, string>;
  /** Any other may be set too. */
  readonly open: boolean;
}

export function readOptions(options: Plain): ModelOptions {
  const [values, unknown]: [PlainObject, Map<string, string>] = [{}, new Map()];
  if (!isPlainObject(options)) return { values, unknown, open: options != null };
  for (const key of SHAPING_OPTIONS) {
    const why = firstUnknown(options[key])?.why;
    if (why) unknown.set(key, why);
    else if (options[key] !== undefined) values[key] = options[key];
  }
  return { values, unknown, open: Object.hasOwn(options, MORE_KEYS) };
}

/** Whether it is not known what a model has for any of these options. */
export function isUnknown(own: ModelOptions, defaults: ModelOptions, ...keys: string[]): boolean {
  const mayBeSet = (key: string) => own.unknown.has(key) || own.open || defaults.unknown.has(key) || defaults.open;
  return keys.some((key) => own.values[key] === undefined && mayBeSet(key));
}
