import type { Node, TransactionStmtKind } from 'libpg-query';
import type { Change, ChangeOf, ObjectKind, Obstacle } from '../change.js';
import { attempt } from '../cursor.js';
import { BARE_SELECT, describeQuery } from '../describe.js';
import { qualifiedName } from '../names.js';
import { whollyUnread, unreadable } from '../unreadable.js';
import { DO_SHAPE } from './block-errors.js';
import type { Context } from './context.js';
import {
  allOf,
  as,
  type Body,
  constantOf,
  type NodeTag,
  optionOf,
  otherChange,
  pathOf,
  strings,
  tableOf,
  wordsOf,
} from './nodes.js';
import { comment, createFunction, createTrigger, createView, drop, rename, setSchema } from './objects.js';
import { alterPolicy, createPolicy } from './policies.js';
import { termOf } from './queries.js';
import { rowChanges } from './rows.js';
import { alterTable, createIndex, createTable, createTableAs } from './tables.js';

const NO_CODE = { message: 'no inline code specified', remedy: DO_SHAPE };

const TRANSACTION_ACTIONS: Partial<Record<TransactionStmtKind, ChangeOf<'transaction'>['action']>> = {
  TRANS_STMT_BEGIN: 'begin',
  TRANS_STMT_START: 'begin',
  TRANS_STMT_COMMIT: 'commit',
  TRANS_STMT_ROLLBACK: 'rollback',
  TRANS_STMT_SAVEPOINT: 'savepoint',
  TRANS_STMT_RELEASE: 'release',
  TRANS_STMT_ROLLBACK_TO: 'rollbackTo',
};
/** By the server's number for each, from 1. */
const LOCK_MODES = [
  'ACCESS SHARE',
  'ROW SHARE',
  'ROW EXCLUSIVE',
  'SHARE UPDATE EXCLUSIVE',
  'SHARE',
  'SHARE ROW EXCLUSIVE',
  'EXCLUSIVE',
  'ACCESS EXCLUSIVE',
];
const ROW_STATEMENTS = ['SelectStmt', 'InsertStmt', 'UpdateStmt', 'DeleteStmt', 'MergeStmt'];
const OUTSIDE_TRANSACTIONS = [
  'CreatedbStmt',
  'DropdbStmt',
  'AlterSystemStmt',
  'CreateTableSpaceStmt',
  'DropTableSpaceStmt',
];

function create(object: ObjectKind, name = '', ifNotExists?: boolean): Change[] {
  return [{ kind: 'createObject', object, name, ifNotExists }];
}

function notUnderstood(obstacle: Obstacle, context: Context): Change[] {
  return [unreadable(obstacle, context.cursor().rest(), context.database)];
}

const READERS: { [Tag in NodeTag]?: (statement: Body<Tag>, context: Context) => Change[] } = {
  CreateStmt: createTable,
  CreateForeignTableStmt: ({ base }, context) => createTable(base!, context),
  AlterTableStmt: alterTable,
  IndexStmt: createIndex,
  DropStmt: drop,
  RenameStmt: rename,
  AlterObjectSchemaStmt: setSchema,
  CommentStmt: comment,
  CreateFunctionStmt: createFunction,
  CreateTableAsStmt({ query, into, objtype, if_not_exists }, context) {
    const select = as(query, 'SelectStmt');
    if (!select) {
      return notUnderstood({ cause: 'prepared table', why: 'the table is made from a prepared statement' }, context);
    }
    if (objtype !== 'OBJECT_MATVIEW') return [createTableAs(into!, select, context, if_not_exists)];
    const view = createView(into?.rel, select, into?.colNames, context);
    return [{ ...view, materialized: true, noData: into?.skipData, ifNotExists: if_not_exists }];
  },
  ViewStmt: ({ view, query, aliases, replace }, context) => [
    { ...createView(view, as(query, 'SelectStmt')!, aliases, context), orReplace: replace },
  ],
  TruncateStmt: ({ relations, behavior }) =>
    allOf(relations, 'RangeVar').map((one) => ({
      kind: 'truncate',
      table: tableOf(one),
      cascade: behavior === 'DROP_CASCADE',
    })),
  CreateEnumStmt: ({ typeName, vals }) => [
    { kind: 'createEnum', name: qualifiedName(strings(typeName)), values: strings(vals) },
  ],
  AlterEnumStmt({ typeName, oldVal, newVal = '', newValNeighbor, newValIsAfter, skipIfNewValExists }) {
    const name = qualifiedName(strings(typeName));
    if (oldVal !== undefined) return [{ kind: 'renameEnumValue', name, value: oldVal, to: newVal }];
    const place = newValIsAfter ? { after: newValNeighbor } : { before: newValNeighbor };
    return [{ kind: 'addEnumValue', name, value: newVal, ifNotExists: skipIfNewValExists, ...place }];
  },
  CompositeTypeStmt: ({ typevar }) => create('type', tableOf(typevar)),
  DefineStmt: ({ kind }) => [otherChange('CREATE', kind)],
  CreateRangeStmt: ({ typeName }) => create('type', qualifiedName(strings(typeName))),
  CreateDomainStmt: ({ domainname }) => create('domain', qualifiedName(strings(domainname))),
  CreateSeqStmt: ({ sequence, if_not_exists }) => create('sequence', tableOf(sequence), if_not_exists),
  CreateExtensionStmt: ({ extname, if_not_exists }) => create('extension', extname, if_not_exists),
  CreateSchemaStmt: ({ schemaname, authrole, schemaElts, if_not_exists }) =>
    schemaElts
      ? [whollyUnread({ cause: 'schema elements', why: 'it creates objects inside CREATE SCHEMA' })]
      : create('schema', schemaname ?? authrole?.rolename, if_not_exists),
  CreateTrigStmt: createTrigger,
  CreatePolicyStmt: createPolicy,
  AlterPolicyStmt: alterPolicy,
  RefreshMatViewStmt: ({ relation, concurrent, skipData }) => [
    { kind: 'refreshView', name: tableOf(relation), isConcurrent: concurrent, noData: skipData },
  ],
  AlterSeqStmt: ({ sequence, options }) => [
    optionOf(options, 'restart')
      ? { kind: 'moveSequence', name: tableOf(sequence) }
      : { kind: 'other', what: 'ALTER SEQUENCE' },
  ],
  DoStmt({ args }, context) {
    const [language = 'plpgsql'] = pathOf(optionOf(args, 'language')?.arg);
    const code = optionOf(args, 'as');
    // The PL/pgSQL grammar aborts on such a block, and after ten aborts libpg-query parses nothing more.
    if (!code) context.refusal ??= NO_CODE;
    const body = context.readBody(pathOf(code?.arg)[0] ?? '', language, []);
    if (!body) return [whollyUnread({ cause: 'block', why: 'the DO block is not understood' })];
    return body.length === 1 && !body[0]!.invalid ? [...body[0]!.changes] : [{ kind: 'block', body, handlers: [] }];
  },
  CallStmt: ({ funccall }, context) => [
    { kind: 'select', ...describeQuery({ outputs: [{ term: termOf({ FuncCall: funccall! }) }], from: [] }, context) },
  ],
  TransactionStmt({ kind, savepoint_name }) {
    const action = TRANSACTION_ACTIONS[kind!];
    return [
      action ? { kind: 'transaction', action, name: savepoint_name } : { kind: 'other', what: 'two-phase commit' },
    ];
  },
  VariableSetStmt: ({ name = 'all', args, is_local }) => [
    {
      kind: 'setting',
      name: name.toLowerCase(),
      value: args?.map(constantOf).join(', ') ?? 'default',
      local: is_local,
    },
  ],
  VariableShowStmt: () => [BARE_SELECT],
  LockStmt: ({ relations, mode = LOCK_MODES.length }) =>
    allOf(relations, 'RangeVar').map((one) => ({
      kind: 'lockTable',
      table: tableOf(one),
      mode: LOCK_MODES[mode - 1]!,
    })),
  VacuumStmt({ is_vacuumcmd, options, rels }) {
    const full = optionOf(options, 'full') !== undefined;
    const rewrites = allOf(full ? rels : [], 'VacuumRelation').map(({ relation }): Change => ({
      kind: 'alterOther',
      table: tableOf(relation),
      what: 'VACUUM FULL',
      rewrites: true,
    }));
    return [
      { kind: 'other', what: is_vacuumcmd ? 'VACUUM' : 'ANALYZE', refusesTransaction: is_vacuumcmd },
      ...rewrites,
    ];
  },
  ClusterStmt: ({ relation }) => [
    relation
      ? { kind: 'alterOther', table: tableOf(relation), what: 'CLUSTER', rewrites: true }
      : { kind: 'other', what: 'CLUSTER', refusesTransaction: true },
  ],
  ReindexStmt({ relation, params }) {
    const concurrently = optionOf(params, 'concurrently') !== undefined;
    return [
      {
        kind: 'other',
        what: concurrently ? 'REINDEX CONCURRENTLY' : 'REINDEX',
        refusesTransaction: concurrently || !relation,
      },
    ];
  },
  CopyStmt: ({ relation, is_from, attlist }) => [
    is_from
      ? { kind: 'insert', table: tableOf(relation), columns: attlist && strings(attlist) }
      : { kind: 'other', what: 'COPY' },
  ],
  ExecuteStmt: (_, context) => [
    {
      ...unreadable(
        { cause: 'prepared statement', why: 'it runs a prepared statement' },
        context.cursor().rest(),
        context.database,
      ),
      mayChangeSchema: false,
    },
  ],
  DropOwnedStmt: () => [whollyUnread({ cause: 'drop owned', why: 'DROP OWNED drops whatever the role owns' })],
  ImportForeignSchemaStmt: () => [
    whollyUnread({ cause: 'foreign schema', why: 'its tables are defined on another server' }),
  ],
};

export function changesOf(node: Node, context: Context): Change[] {
  const [tag, statement] = Object.entries(node)[0] as [NodeTag, never];
  const read = ROW_STATEMENTS.includes(tag) ? () => rowChanges(node, context) : READERS[tag];
  if (read) {
    return (
      attempt(() => read(statement, context)) ??
      notUnderstood({ cause: 'size', why: 'the statement is too large to read' }, context)
    );
  }
  return [
    { kind: 'other', what: wordsOf(tag.replace(/Stmt$/, '')), refusesTransaction: OUTSIDE_TRANSACTIONS.includes(tag) },
  ];
}
