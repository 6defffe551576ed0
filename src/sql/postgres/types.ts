/** PostgreSQL's built-in types, by the names in its catalog and by those that it prints. */
const ALIASES = new Map(
  Object.entries({
    int2: 'smallint',
    int4: 'integer',
    int8: 'bigint',
    float4: 'real',
    float8: 'double precision',
    bool: 'boolean',
    varchar: 'character varying',
    bpchar: 'character',
    varbit: 'bit varying',
    timestamp: 'timestamp without time zone',
    timestamptz: 'timestamp with time zone',
    time: 'time without time zone',
    timetz: 'time with time zone',
    serial2: 'smallserial',
    serial4: 'serial',
    serial8: 'bigserial',
  }),
);
const INTERNAL_NAMES = new Map(Array.from(ALIASES, ([internal, printed]) => [printed, internal]));
const BUILT_IN = new RegExp(
  '^(?:text|uuid|jsonb?|jsonpath|date|bytea|numeric|money|interval|bit|inet|cidr|macaddr8?|xml|tsvector|tsquery|point|line|lseg' +
    '|box|path|polygon|circle|(?:small|big)?serial|(?:int4|int8|num|ts|tstz|date)(?:multi)?range|oid|name|char|xid8?|pg_lsn' +
    '|reg(?:class|type|proc|procedure|config|namespace|role))$',
);

export function isBuiltInType(name: string): boolean {
  return ALIASES.has(name) || BUILT_IN.test(name) || internalName(name) !== name;
}

/** `int4` as `integer`. */
export function printedName(name: string): string {
  return ALIASES.get(name) ?? name;
}

/** `integer` as `int4`. */
export function internalName(name: string): string {
  return INTERNAL_NAMES.get(name) ?? name;
}
