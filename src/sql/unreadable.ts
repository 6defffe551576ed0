/** What can still be said of a statement that was not understood. */
import type { ServerProfile } from '../dialect/profile.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import type { ChangeOf, ColumnPattern, ObjectKind, Obstacle, Statement } from './change.js';
import { hasHole, qualifiedName } from './names.js';
import { nameOf, type Token } from './tokens.js';

const LEAVES_SCHEMA = new RegExp(
  '^(?:(?:INSERT|REPLACE|UPDATE|DELETE|MERGE|TRUNCATE|COPY|LOAD|SELECT|WITH|VALUES|SHOW|DESCRIBE|EXPLAIN|SET|RESET|GRANT' +
    '|REVOKE|COMMENT|ANALYZE|VACUUM|REINDEX|CLUSTER|OPTIMIZE|REFRESH|LOCK|UNLOCK|NOTIFY|PRAGMA)' +
    '|(?:CREATE|ALTER|DROP)(?: OR REPLACE| CONSTRAINT| EVENT)* (?:TRIGGER|SEQUENCE|POLICY|RULE|ROLE|USER|STATISTICS' +
    '|PUBLICATION|SUBSCRIPTION|DATABASE|DEFAULT|FUNCTION|PROCEDURE))\\b',
);
/** Whatever their names and values, these change nothing that guardian models, not even rows. */
const UNMODELLED =
  /^(?:(?:GRANT|REVOKE|ANALYZE) [^;]*|ALTER TABLE (?:\S+ ){1,5}(?:\S+ TRIGGER|OWNER TO|AUTO_INCREMENT =) \S+)(?: ;)?$/;
const SETS_ROW_SECURITY = /^ALTER TABLE (?:\S+ ){1,6}ROW LEVEL SECURITY(?: ;)?$/;
/** Without CASCADE, these take nothing else with them. */
const DROPS_ROUTINE =
  /^(?:(DROP TRIGGER (?:IF EXISTS )?\S+)(?: ON \S+(?: \. \S+)?)?|(DROP FUNCTION (?:IF EXISTS )?\S+(?: \. \S+)?) \( [^;]*\))(?: ;)?$/;
const NAMES_ROUTINE =
  /^(?:CREATE|DROP) (?:\S+ ){0,8}?(?:TRIGGER|FUNCTION|PROCEDURE) (?:IF (?:NOT )?EXISTS )?(?:\S+ \. )?\S+/;
const CREATES_TEMPORARY = /^CREATE TEMP(?:ORARY)? TABLE (?:IF NOT EXISTS )?\S+(?: \. \S+)?/;
const ALTERS_COLUMN =
  /^(ALTER TABLE (?:IF EXISTS )?(?:ONLY )?(?:\S+ \. )?\S+) (ALTER (?:COLUMN )?\S+) (?:TYPE|SET|DROP) /;
/** A name after one of these is the object that the statement changes. */
const BEFORE_OBJECT = new Set(['TABLE', 'VIEW', 'TYPE', 'SCHEMA', 'ONLY', 'CREATE']);
const NOT_A_NAME = new Set(['IF', 'NOT', 'EXISTS', 'CONCURRENTLY', '.']);
const MAX_TOKENS = 20_000;
/** Each hole costs a walk of the statement, so any further one is taken to stand for an object. */
const MAX_JUDGED_HOLES = 100;

function markOf({ key, kind }: Token): string {
  if (key) return key;
  if (kind === 'string') return "'";
  return kind === 'number' ? '0' : '_';
}

/** The keys of the tokens, with `_` for a name, `'` for a string and `0` for a number, for patterns to match. */
export function shapeOf(tokens: readonly Token[]): string {
  return tokens.slice(0, MAX_TOKENS).map(markOf).join(' ');
}

export function isUnmodelled(tokens: readonly Token[]): boolean {
  return UNMODELLED.test(shapeOf(tokens));
}

function mayChangeSchema(tokens: readonly Token[]): boolean {
  const shape = shapeOf(tokens);
  if (shape.includes(' ; ') && !shape.startsWith('CREATE')) return true;
  if (/^DROP (?:FUNCTION|SEQUENCE)/.test(shape) && shape.endsWith('CASCADE')) return true;
  if (shape.startsWith('SELECT') && / INTO [A-Z_]/.test(shape)) return true;
  return !LEAVES_SCHEMA.test(shape) && !UNMODELLED.test(shape) && !SETS_ROW_SECURITY.test(shape);
}

/** Whether a hole at this position may stand for any table, type or index, rather than for a part of a named one. */
function standsForObject(tokens: readonly Token[], position: number): boolean {
  let before = position - 1;
  while (NOT_A_NAME.has(tokens[before]?.key ?? '')) before -= tokens[before]!.key === '.' ? 2 : 1;
  const key = tokens[before]?.key ?? ';';
  const namesTable = tokens.some((token) => token.key === 'TABLE' || token.key === 'ON');
  if (key === 'ON') return tokens.some((token) => token.key === 'INDEX' || token.key === 'TRIGGER');
  if (key === 'TYPE') return before <= 1;
  if (key === 'INDEX') return !namesTable;
  return (
    key === ';' ||
    BEFORE_OBJECT.has(key) ||
    (before === 0 && !namesTable) ||
    (key === 'TO' && tokens[before - 1]?.key === 'RENAME')
  );
}

/** Holds UNKNOWN_TEXT when the object that the statement changes is itself unknown. */
function namesIn(tokens: readonly Token[], database: ServerProfile): string[] {
  const names = new Set<string>();
  let holes = 0;
  for (const [position, token] of tokens.entries()) {
    if (token.kind !== 'word' && token.kind !== 'quoted') continue;
    // The keyword would pass for the name that every primary key has on MySQL and SQLite.
    if (token.key === 'PRIMARY' && tokens[position + 1]?.key === 'KEY') continue;
    const name = nameOf(token, database.dialect);
    const schema = database.names.hasSchemas && tokens[position - 1]?.key === '.' ? tokens[position - 2] : undefined;
    if (!hasHole(name)) {
      names.add(schema && !hasHole(schema.value) ? qualifiedName([nameOf(schema, database.dialect), name]) : name);
    } else if (++holes > MAX_JUDGED_HOLES || standsForObject(tokens, position)) {
      names.add(name.includes(UNKNOWN_TEXT) ? name : UNKNOWN_TEXT);
    }
  }
  return [...names];
}

/** A compound statement stays whole, as its semicolons are its own. */
function statementsIn(tokens: readonly Token[]): (readonly Token[])[] {
  if (tokens.some(({ key }) => key === 'BEGIN')) return [tokens];
  const statements: Token[][] = [[]];
  for (const token of tokens) {
    if (token.key === ';') statements.push([]);
    else statements.at(-1)!.push(token);
  }
  return statements.filter((statement) => statement.length > 0);
}

const tokenCount = (shape: string) => shape.split(' ').length;

/** The trigger or function that a statement drops, when it does nothing else. */
export function droppedRoutine(tokens: readonly Token[], database: ServerProfile): ChangeOf<'unreadable'>['onlyDrops'] {
  if (SETS_ROW_SECURITY.test(shapeOf(tokens))) return [];
  const [, trigger, routine] = DROPS_ROUTINE.exec(shapeOf(tokens)) ?? [];
  const head = trigger ?? routine;
  if (!head) return undefined;
  return [{ object: trigger ? 'trigger' : 'function', name: nameOf(tokens[tokenCount(head) - 1]!, database.dialect) }];
}

const DEFINED = new Map<string, ObjectKind>([
  ['TRIGGER', 'trigger'],
  ['POLICY', 'policy'],
  ['FUNCTION', 'function'],
]);

/** PostgreSQL's objects that a statement may create or change, though it leaves the tables as they are. */
function definedIn(tokens: readonly Token[], { dialect }: ServerProfile): ChangeOf<'unreadable'>['defines'] {
  return tokens.flatMap(({ key }, at) => {
    const before = tokens[at - 1]?.key ?? '';
    if (key === 'SECURITY' && before === 'LEVEL') return { object: 'rowSecurity', name: UNKNOWN_TEXT };
    if (key === 'REFRESH') return { object: 'materializedView', name: UNKNOWN_TEXT };
    const object = DEFINED.get(key);
    let last = at + (tokens[at + 1]?.key === 'IF' ? 3 : 1);
    if (tokens[last + 1]?.key === '.') last += 2;
    const defines = /^(?:CREATE|REPLACE|CONSTRAINT|ALTER)$/.test(before) || (before === 'DROP' && object === 'policy');
    return object && defines && tokens[last]
      ? { object, name: nameOf(tokens[last]!, dialect), onlyCreates: before === 'CREATE' }
      : [];
  });
}

/** The column of an ALTER TABLE whose table is not known, and whose one action is known to alter only that column. */
function redefinition(
  tokens: readonly Token[],
  database: ServerProfile,
): { pattern: ColumnPattern; action: Token[] } | undefined {
  const [, head, target] = ALTERS_COLUMN.exec(shapeOf(tokens)) ?? [];
  if (!head || !target) return undefined;
  const actionStart = tokenCount(`${head} ${target}`);
  const action = tokens.slice(actionStart);
  const table = nameOf(tokens[tokenCount(head) - 1]!, database.dialect);
  const column = nameOf(tokens[actionStart - 1]!, database.dialect);
  // A comma starts another action, unless it is the one in `numeric(8, 2)`.
  const mayHoldMore = action.some(({ key, kind, value }, position) =>
    key === ',' ? action[position + 1]?.kind !== 'number' : kind !== 'string' && hasHole(value),
  );
  return hasHole(table) && !mayHoldMore ? { pattern: { table, column }, action } : undefined;
}

export function unreadable(obstacle: Obstacle, all: readonly Token[], database: ServerProfile): ChangeOf<'unreadable'> {
  const tokens = all.slice(0, MAX_TOKENS);
  const changing = (all.length > MAX_TOKENS ? [tokens] : statementsIn(tokens)).filter(mayChangeSchema);
  const defines = database.statements.bodiesAreStrings ? definedIn(tokens, database) : [];
  const known = { kind: 'unreadable', ...obstacle, ...(defines?.length && { defines }) } as const;
  if (changing.length === 0) {
    const head = database.statements.bodiesAreStrings ? undefined : NAMES_ROUTINE.exec(shapeOf(tokens))?.[0];
    const routine = head && { routine: tokens[tokenCount(head) - 1]!.value };
    return { ...known, mayChangeSchema: false, names: namesIn(tokens, database), ...routine };
  }
  const redefines: ColumnPattern[] = [];
  const names = changing.flatMap((statement) => {
    const altered = redefinition(statement, database);
    if (altered) redefines.push(altered.pattern);
    // Whatever fills a temporary table is only read.
    const head = CREATES_TEMPORARY.exec(shapeOf(statement))?.[0];
    return namesIn(altered?.action ?? (head ? statement.slice(0, tokenCount(head)) : statement), database);
  });
  return {
    ...known,
    mayChangeSchema: true,
    names: [...new Set(names)],
    ...(redefines.length > 0 && { redefines }),
  };
}

/** For a statement that may create or drop anything. */
export function whollyUnread(obstacle: Obstacle): ChangeOf<'unreadable'> {
  return { kind: 'unreadable', ...obstacle, mayChangeSchema: true, names: [UNKNOWN_TEXT] };
}

/** A text of which nothing could be read, as one statement. */
export function unreadText(sql: string, offset: number, obstacle: Obstacle): Statement {
  return { sql, offset, changes: [whollyUnread(obstacle)] };
}
