// What `verify` takes over from the project's own runner, and what it says where it cannot.
import type { ServerProfile } from '../dialect/profile.js';
import { type RunnerCall, runnerCallOf } from '../discover/calling.js';
import type { Project } from '../discover/project.js';
import { IMPORTS_PGVECTOR, VECTOR_TYPES } from '../evaluate/packages/pgvector.js';
import { ADDS_TYPE } from '../evaluate/sequelize/custom-types.js';
import type { Release } from '../live/release.js';
import type { Migration } from '../replay/history.js';
import { GuardianError } from '../support/errors.js';
import { textOrEmpty } from '../support/read-text.js';
import { TENANT } from '../support/tenant.js';
import type { ChildSetup, StepOutcome, StepRequest, Unbuilt } from './protocol.js';

export function registeredTypes({ project, workspace: { files } }: Release): ChildSetup['types'] {
  const assignments = files
    .search(project.root, ADDS_TYPE)
    .flatMap((file) => textOrEmpty(files, file).match(ADDS_TYPE) ?? []);
  return {
    pgvector: files.search(project.root, IMPORTS_PGVECTOR).length > 0 ? [...VECTOR_TYPES] : [],
    own: assignments.map((assignment) => assignment.slice(assignment.lastIndexOf('.') + 1)),
  };
}

/** The statements with which the runner, or whoever set the database up, prepares for the first migration. */
export function preparations({ calling }: Project, { names, quote }: ServerProfile): string[] {
  if (!calling || !names.hasSchemas) return [];
  return [
    ...calling.schemas.map((name) => `CREATE SCHEMA IF NOT EXISTS ${quote.name(name)}`),
    ...calling.extensions.map((name) => `CREATE EXTENSION IF NOT EXISTS ${quote.name(name)} CASCADE`),
  ];
}

const NAMED_TENANT = new RegExp(`(["'\`]?)${TENANT}\\1`, 'g');

/** How one step is called. `tenant` is the real name of the schema or database, in a tenant history. */
export function callOf(
  { calling, runner }: Project,
  migration: Migration,
  direction: StepRequest['direction'],
  server: ServerProfile,
  tenant?: string,
): Pick<StepRequest, 'signature' | 'isContextKnown' | 'call' | 'tenant'> {
  const run = migration[direction];
  const read = run ? run.call : runnerCallOf(calling, migration.file, direction);
  const statements = read?.statements.map((statement) => ({
    ...statement,
    sql: statement.sql.replace(NAMED_TENANT, () => server.quote.name(tenant ?? TENANT)),
  }));
  const call: RunnerCall | undefined = read && { ...read, statements: statements! };
  const signature = run?.signature ?? migration.up?.signature ?? runner ?? 'cli';
  return { signature, isContextKnown: runner !== undefined, call, tenant };
}

function explain({ kind, name }: Unbuilt): [cause: string, remedy: string] {
  switch (kind) {
    case 'argument':
      return [
        `it uses ${name}, which the runner passes and guardian cannot build`,
        'verify can pass the query interface, the connection, Sequelize, DataTypes, the transaction, the tenant, constants and functions that use only those. Import anything else in the migration, or test it with the runner itself.',
      ];
    case 'variable':
      return [`it fails while ${name}, which the runner passes to it, is not set`, `Set ${name} in the environment.`];
    case 'pgvector':
      return [`it uses DataTypes.${name}, and pgvector/sequelize does not load`, "Install the project's dependencies."];
    case 'type':
      return [
        `it uses DataTypes.${name}, which the project registers elsewhere`,
        'Import the module that registers the type in the migration, or give the type as SQL.',
      ];
  }
}

/** Throws when a step lacked something of the runner's, even if it caught the error: the step then proves nothing. */
export function checkContext({ unbuilt = [], error }: StepOutcome, step: string): void {
  const lacked = unbuilt.find(({ kind }) => kind === 'argument') ?? (error && unbuilt[0]);
  if (!lacked) return;
  const [cause, remedy] = explain(lacked);
  throw new GuardianError(`Cannot verify ${step}: ${cause}.`, remedy);
}
