/** Indexes and constraints, as CREATE TABLE, ALTER TABLE and CREATE INDEX write them. */
import type { ConstraintDefinition, IndexDefinition, IndexPart, ReferentialAction } from '../change.js';
import { tableContext } from '../describe.js';
import { readName, readTarget } from './names.js';
import { type Reader, SQLITE } from './reader.js';

type TableElement = ({ constraint: ConstraintDefinition } | { index: IndexDefinition }) & {
  ifNotExists?: boolean;
};

const ACTIONS: readonly ReferentialAction[] = ['NO ACTION', 'RESTRICT', 'CASCADE', 'SET NULL', 'SET DEFAULT'];

function readPart(reader: Reader, table: string): IndexPart {
  const isColumn = reader.sqlite
    ? [',', ')', 'ASC', 'DESC', 'COLLATE', 'AUTOINCREMENT'].includes(reader.peek(1).key)
    : !reader.at('(') && (reader.peek(1).key !== '(' || reader.peek(2).kind === 'number');
  let part: IndexPart;
  if (isColumn) {
    part = { column: readName(reader) };
    if (reader.at('(')) part = { ...part, length: reader.bracketed(() => reader.number()) };
  } else {
    if (!reader.at('(')) {
      reader.requires(
        'index on a bare function call',
        { sqlite: '3.9' },
        'On MySQL 8, put the expression in brackets of its own.',
      );
    }
    reader.requires('index on an expression', { mysql: '8.0.13', sqlite: '3.9' }, 'Index a generated column.');
    part = { column: null, expression: reader.expression(tableContext(table)) };
  }
  if (reader.take('COLLATE')) {
    reader.requires('COLLATE in an index', SQLITE, 'Give the collation to the column.');
    part = { ...part, collation: reader.next().value };
  }
  const descending = reader.takeAny('ASC', 'DESC') === 'DESC';
  if (reader.sqlite) reader.take('AUTOINCREMENT');
  return descending ? { ...part, descending } : part;
}

export function readParts(reader: Reader, table: string): IndexPart[] {
  return reader.bracketed(() => reader.list(() => readPart(reader, table)));
}

export function skipConflictClause(reader: Reader): void {
  if (reader.sqlite && reader.take('ON', 'CONFLICT')) reader.next();
}

export function skipEngineAttribute(reader: Reader): boolean {
  const word = reader.takeAny('ENGINE_ATTRIBUTE', 'SECONDARY_ENGINE_ATTRIBUTE');
  if (!word) return false;
  reader.requires(word, { mysql: '8.0.21', mariadb: '5' }, 'Leave it out.');
  reader.optionValue();
  return true;
}

/** `kind` is UNIQUE, FULLTEXT or the like. */
export function readIndexMethod(reader: Reader, kind: string | undefined): string | undefined {
  if (!reader.takeAny('USING', 'TYPE')) return undefined;
  const method = reader.name().toLowerCase();
  if (reader.sqlite || !['btree', 'hash', 'rtree'].includes(method)) {
    reader.requires(`index method ${method.toUpperCase()}`, {}, 'Leave out USING.');
  } else if (kind === 'FULLTEXT' || kind === 'SPATIAL') {
    reader.requires(`USING for a ${kind} index`, {}, 'Leave it out.');
  }
  return method;
}

/** What follows the columns. */
export function readIndexOptions(
  reader: Reader,
  kind: string | undefined,
  early?: string,
): Pick<IndexDefinition, 'method' | 'invisible'> {
  let method = early;
  let invisible = false;
  for (;;) {
    if (reader.atAny('USING', 'TYPE')) method = readIndexMethod(reader, kind);
    else if (reader.take('COMMENT')) reader.string();
    else if (reader.take('KEY_BLOCK_SIZE')) reader.optionValue();
    else if (reader.take('WITH', 'PARSER')) {
      if (kind !== 'FULLTEXT') reader.requires('WITH PARSER outside a FULLTEXT index', {}, 'Leave it out.');
      reader.name();
    } else if (reader.atAny('VISIBLE', 'INVISIBLE')) {
      reader.requires('invisible indexes', { mysql: '8.0', mariadb: '5' }, 'Leave it out.');
      invisible = reader.next().key === 'INVISIBLE';
    } else if (reader.take('IGNORED') || reader.take('NOT', 'IGNORED')) {
      reader.requires('IGNORED indexes', { mariadb: '10.6' }, 'Write INVISIBLE or VISIBLE.');
    } else if (!skipEngineAttribute(reader)) return { method, ...(invisible && { invisible }) };
  }
}

function skipDeferrable(reader: Reader): void {
  if (!reader.take('DEFERRABLE') && !reader.take('NOT', 'DEFERRABLE')) return;
  reader.requires('DEFERRABLE constraints', SQLITE, 'Leave out DEFERRABLE.');
  if (reader.take('INITIALLY')) reader.next();
}

/** From REFERENCES on. */
export function readReference(reader: Reader, columns: readonly string[]) {
  reader.expect('REFERENCES');
  const table = readTarget(reader);
  const references = reader.at('(') ? reader.bracketed(() => reader.list(() => readName(reader))) : [];
  const actions: { onDelete?: ReferentialAction; onUpdate?: ReferentialAction } = {};
  for (;;) {
    if (reader.take('MATCH')) reader.name();
    const event = reader.at('ON', 'DELETE') ? 'onDelete' : 'onUpdate';
    if (!reader.take('ON', 'DELETE') && !reader.take('ON', 'UPDATE')) break;
    if (actions[event]) reader.requires(`second ON ${reader.peek(-1).key} in one key`, SQLITE, 'Remove one.');
    actions[event] = ACTIONS.find((action) => reader.take(...action.split(' ')));
    if (actions[event]) continue;
    reader.refuse(`${reader.peek().value} is not a referential action`, `Use one of ${ACTIONS.join(', ')}.`);
    reader.fail();
  }
  skipDeferrable(reader);
  return { kind: 'foreignKey', columns, table, references, ...actions } as const;
}

export function readCheck(reader: Reader, table: string): ConstraintDefinition {
  reader.expect('CHECK');
  const expression = reader.bracketed(() => reader.expression(tableContext(table)));
  const notEnforced = reader.take('NOT', 'ENFORCED');
  if (notEnforced || reader.take('ENFORCED')) reader.requires('ENFORCED', { mysql: '8.0.16' }, 'Leave it out.');
  return { kind: 'check', expression, ...(notEnforced && { notEnforced }) };
}

/** The method of the query interface that tells whether such a part exists. */
function probeFor(what: string): string {
  if (what.includes('COLUMN')) return 'describeTable';
  return what.includes('INDEX') ? 'showIndex' : 'showConstraint';
}

/** IF EXISTS or IF NOT EXISTS on a part of a table, which only MariaDB has. */
export function readPartGuard(reader: Reader, what: string): boolean {
  const guard = reader.guard();
  if (!guard) return false;

  reader.requires(
    `${what} ${guard}`,
    { mariadb: '10.0' },
    `Leave out ${guard}, and check first with queryInterface.${probeFor(what)}().`,
  );
  return true;
}

export function atTableElement(reader: Reader): boolean {
  if (reader.atAny('CONSTRAINT', 'PRIMARY', 'UNIQUE', 'FOREIGN', 'CHECK')) return true;
  return !reader.sqlite && reader.atAny('INDEX', 'KEY', 'FULLTEXT', 'SPATIAL');
}

export function readTableElement(reader: Reader, table: string): TableElement {
  let ifNotExists = false;
  const optionalName = (what: string) => {
    ifNotExists = readPartGuard(reader, what) || ifNotExists;
    return reader.atAny('(', 'USING', 'PRIMARY', 'UNIQUE', 'FOREIGN', 'CHECK') ? undefined : readName(reader);
  };
  const labelled = reader.take('CONSTRAINT');
  const name = labelled ? optionalName('ADD CONSTRAINT') : undefined;
  if (reader.at('CHECK')) return { constraint: { ...readCheck(reader, table), name }, ifNotExists };
  if (reader.take('FOREIGN', 'KEY')) {
    const indexName = optionalName('ADD FOREIGN KEY');
    const columns = readParts(reader, table).map(({ column }) => column ?? reader.giveUp());
    return { constraint: { ...readReference(reader, columns), name, indexName }, ifNotExists };
  }
  const kind = reader.takeAny('PRIMARY', 'UNIQUE', 'FULLTEXT', 'SPATIAL');
  if (kind === 'PRIMARY') reader.expect('KEY');
  else if (!reader.takeAny('KEY', 'INDEX') && !kind) reader.fail();
  if (labelled && kind !== 'PRIMARY' && kind !== 'UNIQUE') {
    reader.refuse('only a key or a check can follow CONSTRAINT', 'Leave out CONSTRAINT, and put the name after INDEX.');
  }
  const indexName = optionalName('ADD INDEX') ?? name;
  const early = readIndexMethod(reader, kind);
  const parts = readParts(reader, table);
  const { method, ...visibility } = readIndexOptions(reader, kind, early);
  skipConflictClause(reader);
  if (kind === 'PRIMARY') return { constraint: { kind: 'primaryKey', name, parts, ...visibility }, ifNotExists };
  if (kind === 'UNIQUE') return { constraint: { kind: 'unique', name: indexName, parts, ...visibility }, ifNotExists };
  return {
    index: { name: indexName, parts, unique: false, method: kind?.toLowerCase() ?? method, ...visibility },
    ifNotExists,
  };
}
