// Asks the real Sequelize what SQL a call sends.
import { profileOf } from '../dialect/profile.js';
import { releaseOf } from '../dialect/sequelize.js';
import type { Project } from '../discover/project.js';
import { LimitExceeded } from '../evaluate/limits.js';
import type { Schema } from '../schema/model.js';
import type { DatabaseError } from '../schema/outcome.js';
import { DATABASE_NAME } from '../support/database.js';
import { GuardianError, messageOf } from '../support/errors.js';
import {
  firstUnknown,
  MORE_KEYS,
  Special,
  specialOf,
  UNKNOWN_TEXT,
  type Plain,
  type Provenance,
} from '../support/plain.js';
import { judgeThrow, noSuchMethod, type CallError } from './call-errors.js';
import { CatalogReader, LookUp, lookUpMethods, Refusal } from './catalog.js';
import { refusedClockValue } from './clock-values.js';
import { detour } from './detours.js';
import { refusedEmptyArray } from './empty-arrays.js';
import { malformedSql } from './malformed-sql.js';
import { materialise, NotPlainError, toPlain, type Library } from './materialise.js';
import { inDefaultSchema } from './own-schema.js';
import { queryFormatter, type QueryOptions } from './query-text.js';
import { optionsOf, withShapes, type Call } from './signatures.js';
import { refusedBy7 } from './version-7.js';
import { inVersion6, methodsInRelease, sqlInRelease } from './versions.js';

export interface Connection {
  schema(): Schema;
  /** `explain` may say more of a syntax error, from the call's arguments. With `isBound`, some literals are parameters. */
  send(sql: string, explain?: () => DatabaseError | undefined, isBound?: boolean): DatabaseError | undefined;
}

export interface CallResult {
  /** The method and its arguments in Sequelize 6's terms. */
  readonly method: string;
  readonly args: readonly Plain[];
  readonly value: Plain;
  /** A DatabaseError that `send` never returned comes from one of Sequelize's look-ups, or follows from the arguments. */
  readonly error?: DatabaseError | CallError;
  /** Why it is not known what the call sends. */
  readonly unreadable?: string;
}

export interface Bridge {
  /** The QueryInterface methods that `call` takes, and `query`. */
  readonly methods: ReadonlySet<string>;
  call(method: string, args: readonly Plain[], connection: Connection): Promise<CallResult>;
  transactionOf(method: string, args: readonly Plain[]): number | undefined;
  /** A pure method of the query generator, or `toSql` of the data type given as the one argument. */
  compute(name: string, args: readonly Plain[]): Plain;
}

type Methods = Record<string, (...args: unknown[]) => unknown>;

const ANSWERS = /^(show|describe|assert|tableExists|getForeignKey|pgListEnums)/;
const PURE_GENERATOR_METHODS = /^(escape|quote\w*|pgEnum\w*|pgEscapeAndQuote|getWhereConditions|[a-z]\w+Query)$/;

function unknown({ why, source }: Provenance, text?: string): Special {
  return new Special({ kind: 'unknown', why, source, text });
}

function resultOf({ method, args }: Call, value: Plain, error?: CallResult['error'], unreadable?: string): CallResult {
  return { method, args, value, error, unreadable };
}

function derive<Base extends object>(base: Base, members: object): Base {
  return Object.assign(Object.create(base) as Base, members);
}

export async function loadBridge(project: Project): Promise<Bridge> {
  const library: Library = await import('./library.js');
  const database = profileOf(project.database);
  const sequelize = library.createSequelize(project);
  const queryInterface = sequelize.getQueryInterface();
  const generator = queryInterface.queryGenerator as Methods;
  const answeringGenerator = derive(generator, lookUpMethods(database));
  const format = queryFormatter(library, sequelize, project);
  const methods = methodsInRelease(project, database);
  const release = releaseOf(project);
  const { Query, connectionManager } = Reflect.get(sequelize, 'dialect') as {
    Query: { prototype: { parseConstraintsFromSql(sql: string): unknown[] } };
    connectionManager: object;
  };
  // After creating an enum, Sequelize would connect to read its type's id.
  Object.assign(connectionManager, { _refreshDynamicOIDs() {} });

  async function run(call: Call, connection: Connection): Promise<Plain> {
    const { method } = call;
    const catalog = new CatalogReader(() => connection.schema(), project, Query.prototype.parseConstraintsFromSql);
    const query = async (sql: unknown, options?: QueryOptions) => {
      if (sql instanceof LookUp) return sql.answer(catalog);
      let text = sqlInRelease(format(sql, options), call, release, database);
      // MariaDB's list of tables names the database, whose real name is not known.
      if (method === 'dropAllTables') text = text.replaceAll(`\`${DATABASE_NAME}\`.`, '');
      const explain = () => malformedSql(text, call, database);
      const isSent = text !== '' || (method === 'query' && database.engine.faultOfSentText !== undefined);
      const isBound = Boolean(options?.bind ?? (sql as QueryOptions).bind);
      const refused = isSent ? connection.send(text, explain, isBound) : undefined;
      const error =
        refused ??
        explain() ??
        refusedClockValue(call, connection.schema(), database) ??
        (release.isBundled ? refusedEmptyArray(call, database) : undefined);
      if (error) throw new Refusal(error);
      return [[], 0];
    };

    const args = materialise(withShapes(inDefaultSchema(call)), library) as unknown[];
    const quoteTable = (table: unknown) => String(generator.quoteTable?.(table));
    const statements = detour({ method, args, options: optionsOf(call), catalog, project, database, quoteTable });
    let answer: unknown;
    if (statements) for (const statement of statements) await query(statement);
    else if (method === 'query') await query(args[0], args[1] as QueryOptions);
    else {
      const own = derive(queryInterface, {
        queryGenerator: answeringGenerator,
        sequelize: derive(sequelize, { query }),
      });
      answer = await (own as unknown as Methods)[method]?.(...args);
    }
    if (!ANSWERS.test(method)) return unknown({ why: `the result of ${method}` });
    const uncertain = unknown({ why: `what ${method} finds where the schema is not fully known` });
    if (method !== 'describeTable') return catalog.uncertain ? uncertain : toPlain(answer);
    const columns = Object.entries(answer as object).map(([name, description]) => {
      if (name === UNKNOWN_TEXT) return [MORE_KEYS, uncertain];
      // A column whose definition is uncertain exists all the same.
      return [name, catalog.uncertainColumns.has(name) ? { [MORE_KEYS]: uncertain } : description];
    });
    return toPlain(Object.fromEntries(columns));
  }

  function transactionOf(method: string, args: readonly Plain[]): number | undefined {
    return specialOf(optionsOf(inVersion6({ method, args }, project)).transaction, 'transaction')?.id;
  }

  return {
    methods,
    transactionOf,

    async call(written, writtenArgs, connection) {
      const call = inVersion6({ method: written, args: writtenArgs }, project);
      if (!methods.has(written)) return resultOf(call, undefined, noSuchMethod(written, methods));
      const refused = release.isRewritten && refusedBy7({ method: written, args: writtenArgs }, database);
      if (refused) return resultOf(call, undefined, refused);
      try {
        return resultOf(call, await run(call, connection));
      } catch (thrown) {
        if (thrown instanceof LimitExceeded || thrown instanceof GuardianError) throw thrown;
        if (thrown instanceof Refusal) return resultOf(call, undefined, thrown.error);
        const message = messageOf(thrown);
        const outcome = thrown instanceof NotPlainError ? message : judgeThrow(call, message, project);
        return typeof outcome === 'string'
          ? resultOf(call, unknown({ why: outcome }), undefined, outcome)
          : resultOf(call, undefined, outcome);
      }
    },

    compute(name, args) {
      const provenance = firstUnknown([...args]) ?? { why: `the result of ${name}` };
      try {
        const values = materialise([...args], library) as unknown[];
        let text: unknown;
        if (name === 'toSql') text = (sequelize as unknown as Methods).normalizeDataType?.(values[0])?.toString();
        else if (PURE_GENERATOR_METHODS.test(name)) text = generator[name]?.(...values);
        if (typeof text !== 'string' && typeof text !== 'number') return unknown(provenance);
        return String(text).includes(UNKNOWN_TEXT) ? unknown(provenance, String(text)) : text;
      } catch {
        return unknown(provenance);
      }
    },
  };
}
