/** Whether an index's method and operator classes fit each other and what is indexed. */
import type { TableDraft } from '../../schema/draft.js';
import { about, type Details, rejected } from '../../schema/errors.js';
import type { Index, Schema } from '../../schema/model.js';
import { bareName } from '../../schema/names.js';
import type { DatabaseError } from '../../schema/outcome.js';
import { mayBeUnlisted } from '../../schema/uncertainty.js';
import type { ColumnType, IndexPart } from '../../sql/change.js';
import { listOf } from '../../support/prose.js';
import { categoryOf, typeLabel } from './casts.js';
import { hasExtension } from './extensions/needs.js';
import { vectorIndexFault } from './extensions/vectors.js';

/** Uncertain once a migration defines an operator class of its own. */
export const OPERATOR_CLASSES = '(operator classes)';

const TEXT = ['text', 'character varying', 'citext'];
const VECTORS = ['vector', 'halfvec', 'sparsevec'];

/** The classes that people name: their methods, and the types that they take. */
const CLASSES = new Map<string, readonly [methods: readonly string[], types: readonly string[]]>([
  ['gin_trgm_ops', [['gin'], TEXT]],
  ['gist_trgm_ops', [['gist'], TEXT]],
  ['text_pattern_ops', [['btree', 'hash'], TEXT]],
  ['varchar_pattern_ops', [['btree', 'hash'], TEXT]],
  ['jsonb_path_ops', [['gin'], ['jsonb']]],
  ['jsonb_ops', [['btree', 'hash', 'gin'], ['jsonb']]],
  ['tsvector_ops', [['btree', 'gist', 'gin'], ['tsvector']]],
  ['gist_geometry_ops_2d', [['gist'], ['geometry']]],
  ['gist_geometry_ops_nd', [['gist'], ['geometry']]],
  ['gist_geography_ops', [['gist'], ['geography']]],
  [
    'bit_hamming_ops',
    [
      ['hnsw', 'ivfflat'],
      ['bit', 'bit varying'],
    ],
  ],
  ['bit_jaccard_ops', [['hnsw'], ['bit', 'bit varying']]],
  ...VECTORS.flatMap((type) =>
    ['l2', 'ip', 'cosine', 'l1'].map((distance) => {
      const methods = type === 'sparsevec' || distance === 'l1' ? ['hnsw'] : ['hnsw', 'ivfflat'];
      return [`${type}_${distance}_ops`, [methods, [type]]] as const;
    }),
  ),
]);

/** The methods that have a default class for each type. Scalars also get GIN and GiST from an extension. */
const DEFAULTS = new Map(
  Object.entries({
    json: '',
    jsonb: 'btree hash gin',
    tsvector: 'btree gin gist',
    boolean: 'btree hash',
    enum: 'btree hash',
    citext: 'btree hash brin spgist',
    text: 'btree hash brin spgist',
    'character varying': 'btree hash brin spgist',
    scalar: 'btree hash brin',
    vector: 'btree ivfflat',
    halfvec: 'btree',
    sparsevec: 'btree',
    geometry: 'btree hash gist spgist brin',
    geography: 'btree gist spgist brin',
    point: 'gist spgist',
  }),
);
const METHODS = ['btree', 'hash', 'gin', 'gist', 'spgist', 'brin', 'hnsw', 'ivfflat'];
const OF_ONE_COLUMN = ['hash', 'spgist', 'hnsw', 'ivfflat'];
const WITH_INCLUDE = ['btree', 'gist', 'spgist'];

/** Its key in `DEFAULTS`. Undefined for arrays, domains and the rarer types. */
function familyOf(schema: Schema, type: ColumnType): string | undefined {
  if (type.array) return undefined;
  const category = categoryOf(schema, type);
  if (category === 'enum') return category;
  const name = bareName(type.name);
  return DEFAULTS.has(name) ? name : category && 'scalar';
}

function classesFor(method: string, type: string): string[] {
  return [...CLASSES].flatMap(([name, [methods, types]]) =>
    methods.includes(method) && types.includes(type) ? name : [],
  );
}

function adviceOn(method: string, type: string): string {
  if (type === 'json') return 'Make the column JSONB.';
  const fitting = classesFor(method, type);
  return fitting.length > 0
    ? `Name an operator class that fits. For ${type}, ${method} has ${listOf(fitting)}.`
    : `Use another index method: ${method} does not suit ${type}.`;
}

function namedClassFault(name: string, method: string, type: ColumnType | undefined, schema: Schema) {
  const [methods, types] = CLASSES.get(name) ?? [];
  const own = type && bareName(type.name);
  // Only pgvector's methods have all of their classes listed.
  const isListed = methods !== undefined || (/^(?:hnsw|ivfflat)$/.test(method) && hasExtension(schema, 'vector'));
  if (isListed && !methods?.includes(method)) {
    const remedy = methods
      ? `It belongs to another method: write USING ${methods[0]}.`
      : adviceOn(method, own ?? 'vector');
    return rejected(['42704', `operator class "${name}" does not exist for access method "${method}"`], { remedy });
  }
  if (!types || !type || !(type.array || familyOf(schema, type)) || (!type.array && types.includes(own!))) {
    return undefined;
  }
  const message = `operator class "${name}" does not accept data type ${typeLabel(type)}`;
  const remedy = types === TEXT && !type.array ? 'Index the column cast to text.' : adviceOn(method, own!);
  return rejected(['42804', message], { remedy });
}

function defaultClassFault(method: string, type: ColumnType, schema: Schema): DatabaseError | undefined {
  const family = familyOf(schema, type);
  if (!family || DEFAULTS.get(family)!.split(' ').includes(method)) return undefined;
  const name = bareName(type.name);
  const isScalar = name === 'citext' || (categoryOf(schema, type) !== undefined && !name.startsWith('json'));
  const extension = isScalar && /^gi(?:n|st)$/.test(method) ? `btree_${method}` : undefined;
  if (extension && (hasExtension(schema, extension) || mayBeUnlisted(schema, extension))) return undefined;
  const details: Details = { remedy: adviceOn(method, name) };
  const message = `data type ${typeLabel(type)} has no default operator class for access method "${method}"`;
  if (!extension) return rejected(['42704', message], details);
  const other = TEXT.includes(name) ? `name ${method}_trgm_ops for a search in text` : 'use a B-tree';
  const remedy = `Create the extension ${extension} first, or ${other}.`;
  return rejected(['42704', message], { fault: 'missing extension', remedy });
}

function shapeFault({ method = 'btree', parts, include }: Index): DatabaseError | undefined {
  if (/^(?:fulltext|spatial)$/.test(method)) {
    const remedy = method === 'spatial' ? 'Write USING gist.' : 'Index to_tsvector of the column with USING gin.';
    return rejected(['42704', `access method "${method}" does not exist`], { remedy });
  }
  const lacks =
    (parts.length > 1 && OF_ONE_COLUMN.includes(method) && 'multicolumn indexes') ||
    (include?.length && !WITH_INCLUDE.includes(method) && 'included columns');
  return lacks && METHODS.includes(method)
    ? rejected(['0A000', `access method "${method}" does not support ${lacks}`])
    : undefined;
}

function checkPart(table: TableDraft, index: Index, { column: name, expression, operatorClass }: IndexPart): void {
  const { schema, current } = table.run;
  const { method = 'btree' } = index;
  const column = name === null ? undefined : table.find(name);
  const type = column?.type ?? expression?.cast;
  const fault = operatorClass
    ? namedClassFault(operatorClass, method, type, schema)
    : type && defaultClassFault(method, type, schema);
  const error = fault ?? (type && vectorIndexFault(index, type, current.statement.sql));
  const mayHaveOwn = type?.name !== 'json' && mayBeUnlisted(schema, OPERATOR_CLASSES) && !schema.inherited;
  if (error) table.refuse({ ...error, ...about('index', index.name, table.name) }, column, fault && mayHaveOwn);
}

export function checkMethod(table: TableDraft, index: Index): void {
  const fault = shapeFault(index);
  if (fault) table.run.refuse({ ...fault, ...about('index', index.name, table.name) });
  const { method = 'btree' } = index;
  for (const part of METHODS.includes(method) ? index.parts : []) {
    checkPart(table, index, part);
    if (!part.descending || method === 'btree') continue;
    const message = `access method "${method}" does not support ASC/DESC options`;
    table.run.refuse(rejected(['0A000', message], about('index', index.name, table.name)));
  }
}
