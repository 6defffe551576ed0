/** What the extensions that applications use most provide. No name here is one of the server's own. */
import { bareName } from '../../../schema/names.js';
import { type Database, isAtLeast } from '../../../support/database.js';

export type Provided = 'type' | 'function' | 'index method' | 'operator class';

const EXTENSIONS: Record<string, Partial<Record<Provided, string>>> = {
  vector: {
    type: 'vector|halfvec|sparsevec',
    function: 'vector_(?:dims|norm)|(?:l[12]|cosine)_distance|inner_product|l2_normalize|binary_quantize|subvector',
    'index method': 'hnsw|ivfflat',
  },
  postgis: { type: 'geometry|geography|box[23]d', function: 'st_\\w+|addgeometrycolumn' },
  citext: { type: 'citext' },
  hstore: { type: 'hstore', function: 'hstore(?:_to_\\w+)?|[as](?:keys|vals)' },
  ltree: { type: 'ltree|lquery|ltxtquery', function: 'text2ltree|ltree2text|nlevel|subpath|subltree' },
  cube: { type: 'cube' },
  earthdistance: { type: 'earth', function: 'll_to_earth|earth_(?:box|distance)' },
  pg_trgm: { function: '(?:(?:strict_)?word_)?similarity|show_trgm', 'operator class': 'gi(?:n|st)_trgm_ops' },
  'uuid-ossp': { function: 'uuid_(?:generate_v(?:1|1mc|[345])|nil|ns_(?:dns|url|oid|x500))' },
  pgcrypto: { function: 'crypt|digest|hmac|gen_salt|gen_random_(?:bytes|uuid)|pgp_(?:sym|pub)_\\w+|(?:en|de)crypt' },
  unaccent: { function: 'unaccent' },
  fuzzystrmatch: { function: 'levenshtein|soundex|d?metaphone' },
  tablefunc: { function: 'crosstab' },
  intarray: { 'operator class': 'gi(?:n|st)__int(?:big)?_ops' },
  bloom: { 'index method': 'bloom' },
};

const PATTERNS = Object.entries(EXTENSIONS).flatMap(([extension, kinds]) =>
  Object.entries(kinds).map(([kind, source]) => ({ extension, kind, source })),
);

let matchers: { any: RegExp; each: RegExp[] } | undefined;

const compiled = () =>
  (matchers ??= {
    any: new RegExp(`\\b(?:${PATTERNS.map(({ source }) => source).join('|')})\\b`, 'i'),
    each: PATTERNS.map(({ source }) => new RegExp(`^(?:${source})$`)),
  });

/** False when the text certainly names nothing of any extension. */
export function mayNameExtensionPart(sql: string): boolean {
  return compiled().any.test(sql);
}

export function extensionOf(kind: Provided, key: string, database: Database): string | undefined {
  const name = bareName(key);
  if (name === 'gen_random_uuid' && isAtLeast(database, '13')) return undefined;
  return PATTERNS.find((pattern, at) => pattern.kind === kind && compiled().each[at]!.test(name))?.extension;
}

/** The extension that must be there before this one. */
export function requirementOf(extension: string): string | undefined {
  if (/^(?:postgis_(?:raster|topology|sfcgal|tiger_geocoder)|pgrouting)$/.test(extension)) return 'postgis';
  if (/^(?:vectorscale|vchord)$/.test(extension)) return 'vector';
  return extension === 'earthdistance' ? 'cube' : undefined;
}

/** The extension that is meant by a name which no server has, such as that of its project. */
export function meantExtension(name: string): string | undefined {
  const bare = (text: string) => text.toLowerCase().replace(/^pg|[-_]/g, '');
  if (Object.hasOwn(EXTENSIONS, name)) return undefined;
  return /^(?:pg_?vector|uuid_?ossp|pg-?trgm|trgm|pg[-_]crypto)$|[A-Z]/.test(name)
    ? Object.keys(EXTENSIONS).find((known) => bare(known) === bare(name))
    : undefined;
}
