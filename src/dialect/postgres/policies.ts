/** Row-level security. */
import { bindChecked, createObject, findObject, refuseMissing } from '../../schema/apply/objects.js';
import { withDependent } from '../../schema/dependents.js';
import { about, rejected } from '../../schema/errors.js';
import type { Run } from '../../schema/run.js';
import { objectKey, withObject } from '../../schema/schema.js';
import type { ChangeOf, Policy } from '../../sql/change.js';
import { refuseOtherKind } from './views.js';

function openTable(run: Run, name: string): string {
  refuseOtherKind(run, name, 'table', 'Put it on the tables that the view reads.');
  return (run.findView(name) ?? run.open(name)).name;
}

function checkClauses(run: Run, name: string, table: string, { command, using, check }: Policy): void {
  const refuse = (message: string, remedy: string) =>
    run.refuse(rejected(['42601', message], { ...about('other', name, table), remedy }));
  if (check && (command === 'SELECT' || command === 'DELETE')) {
    refuse('WITH CHECK cannot be applied to SELECT or DELETE', 'Write the condition with USING.');
  }
  if (using && command === 'INSERT') {
    refuse('only WITH CHECK expression allowed for INSERT', 'Write the condition with WITH CHECK.');
  }
}

function boundClauses(run: Run, { using, check }: Partial<Policy>): Pick<Policy, 'using' | 'check'> {
  return {
    ...(using && { using: bindChecked(run, using).reads }),
    ...(check && { check: bindChecked(run, check).reads }),
  };
}

export function createPolicy(run: Run, change: ChangeOf<'createObject'>): void {
  const policy = change.policy!;
  checkClauses(run, change.name, change.table!, policy);
  openTable(run, change.table!);
  createObject(run, { ...change, policy: { ...policy, ...boundClauses(run, policy) } });
}

export function alterPolicy(run: Run, { name, table: written, policy: changed }: ChangeOf<'alterPolicy'>): void {
  const table = openTable(run, written);
  const clauses = boundClauses(run, changed);
  const old = findObject(run, { object: 'policy', name, table });
  if (!old?.policy) return refuseMissing(run, { object: 'policy', name, table });
  const policy = { ...old.policy, roles: changed.roles ?? old.policy.roles, ...clauses };
  checkClauses(run, name, table, policy);
  run.schema = withDependent(run.schema, old, { ...old, policy });
}

export function setRowSecurity(run: Run, { table: written, setting: name, on }: ChangeOf<'setRowSecurity'>): void {
  const table = openTable(run, written);
  const object = { kind: 'rowSecurity', name, table, origin: run.origin } as const;
  run.schema = withObject(run.schema, objectKey(object.kind, name, table), on ? object : undefined);
}
