import type { Attribute } from '../../application/model.js';
import type { ServerProfile } from '../../dialect/profile.js';
import { enumValues } from '../../schema/lookup.js';
import type { Schema } from '../../schema/model.js';
import { keysOn } from '../../schema/table-parts.js';
import { compareTypes, type Loss, maximumLength, type TypeFamily, typeFamily } from '../../schema/type-change.js';
import { shapeChange } from '../../schema/type-shape.js';
import type { ColumnType } from '../../sql/change.js';
import type { MappedColumn } from './mapping.js';
import { longestAllowed } from './validators.js';

interface TypeDifference {
  /** A value that the model's type is there for is refused or changed. */
  readonly isSerious: boolean;
  /** The column holds less than the model's type, so widening it closes the gap. */
  readonly narrower: boolean;
  readonly impact: string;
}

const LOSSES: Record<Loss, string> = {
  length: 'a longer value is refused or cut',
  range: 'a larger value is refused',
  sign: 'a negative value is refused',
  scale: 'digits after the point are rounded away',
  precision: 'values are rounded',
  'time of day': 'the time of day is lost',
  values: 'some values are refused',
};
export const NEARLY = 0.95;
/** What takes a string as it is, provided that it has the right form. */
const WRITTEN_AS_TEXT = new Set<TypeFamily>(['uuid', 'json', 'enum', 'binary', 'date', 'timestamp', 'time', 'decimal']);
const KEPT_AS_TEXT = new Set<TypeFamily>(['enum', 'uuid']);

/** A bare STRING or DECIMAL says nothing of the size that its author expects. */
function statesSize({ type }: Attribute): boolean {
  return type?.key === 'STRING'
    ? type.column?.args[0] !== 255
    : !(/^(?:DECIMAL|FLOAT|DOUBLE)/.test(type?.key ?? '') && !type?.column?.args.length);
}

function narrowing(
  { attribute, column, table }: MappedColumn,
  loses: Loss,
  database: ServerProfile,
): TypeDifference | undefined {
  const { primaryKey, reference } = attribute;
  const longest = longestAllowed(attribute);
  if (loses === 'length' && longest !== undefined && longest <= maximumLength(column.type, database)) return undefined;
  const isKey = primaryKey || reference !== undefined || keysOn(table, column.name).length > 0;
  if (loses === 'sign' && (isKey || /(?:^id|_id|Id)$/.test(column.name))) return undefined;
  const isSmallInteger = loses === 'range' && attribute.type?.key === 'INTEGER';
  const roundsWhole =
    typeFamily(column.type, database) === 'integer' && typeFamily(attribute.type!.column!, database) !== 'integer';
  if (roundsWhole) return { isSerious: true, narrower: true, impact: LOSSES.scale };
  const isNearly =
    loses === 'length' &&
    maximumLength(column.type, database) >= NEARLY * maximumLength(attribute.type!.column!, database);
  const isMinor =
    isNearly || isKey || isSmallInteger || loses === 'sign' || loses === 'precision' || !statesSize(attribute);
  return { isSerious: !isMinor, narrower: true, impact: LOSSES[loses] };
}

function otherFamily(
  own: ColumnType,
  { attribute, column, table }: MappedColumn,
  stored: TypeFamily,
  database: ServerProfile,
): TypeDifference | undefined {
  const family = typeFamily(own, database);
  if (!own.array !== !column.type.array) {
    return {
      isSerious: stored !== 'json' && !attribute.hasAccessor,
      narrower: false,
      impact: 'one is a list and the other is not, so writes fail',
    };
  }
  if (family === 'other' || stored === 'other' || (family === 'json' && database.features.jsonIsText)) return undefined;
  // Enums and UUIDs travel as strings, so a text type on either side changes nothing.
  if (
    (family === 'text' && KEPT_AS_TEXT.has(stored)) ||
    (stored === 'text' && KEPT_AS_TEXT.has(family)) ||
    family === stored
  ) {
    return undefined;
  }
  // An id that is declared as a string is still a number, and every database takes it so.
  const isId = family === 'text' && stored === 'integer' && keysOn(table, column.name).length > 0;
  const fits =
    isId ||
    !database.features.enforcesTypes ||
    stored === 'text' ||
    stored === 'json' ||
    (family === 'text' && WRITTEN_AS_TEXT.has(stored)) ||
    attribute.hasAccessor;
  const impact = fits
    ? 'values come back in another type than the model declares'
    : 'the database refuses values that the model accepts';
  return { isSerious: !fits, narrower: false, impact };
}

/** Undefined when the difference, if there is one, has no consequence. */
export function typeDifference(
  mapped: MappedColumn,
  schema: Schema,
  database: ServerProfile,
): TypeDifference | undefined {
  const { attribute, column } = mapped;
  const own = attribute.type?.column;
  if (!own) return undefined;
  const stored = enumValues(schema, column) ? 'enum' : typeFamily(column.type, database);
  if (own.values && stored === 'enum' && !own.array === !column.type.array) return undefined;
  const shape = shapeChange(own, column.type);
  if (shape?.from !== undefined) {
    const impact = `the column refuses every value with the model's ${shape.what}`;
    return { isSerious: true, narrower: false, impact };
  }
  const change = compareTypes(own, column.type, database);
  if (change.kind === 'narrower') return narrowing(mapped, change.loses, database);
  if (change.kind === 'other family') return otherFamily(own, mapped, stored, database);
  const isString = database.client.readAsText.includes(column.type.name);
  const differs =
    change.kind === 'wider' &&
    isString &&
    !/^(?:DECIMAL|BIGINT)$/.test(attribute.type?.key ?? 'DECIMAL') &&
    !attribute.hasAccessor;
  return differs
    ? {
        isSerious: false,
        narrower: false,
        impact: 'the driver returns its values as strings, where the model declares a number',
      }
    : undefined;
}
