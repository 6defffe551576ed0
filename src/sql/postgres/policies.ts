import type { AlterPolicyStmt, CreatePolicyStmt, Node } from 'libpg-query';
import type { Change, Policy } from '../change.js';
import { describeSource } from '../describe.js';
import type { Context } from './context.js';
import { allOf, tableOf } from './nodes.js';

function clausesOf({ table, roles, qual, with_check }: AlterPolicyStmt, context: Context): Partial<Policy> {
  const clause = (node: Node) => {
    const { term = { kind: 'null' }, text } = context.expression(node);
    return describeSource({ outputs: [{ term }], from: [{ table: tableOf(table) }] }, text, context);
  };
  return {
    roles:
      roles &&
      allOf(roles, 'RoleSpec').map(({ rolename, roletype = '' }) => rolename ?? roletype.slice('ROLESPEC_'.length)),
    using: qual && clause(qual),
    check: with_check && clause(with_check),
  };
}

export function createPolicy(statement: CreatePolicyStmt, context: Context): Change[] {
  const { policy_name: name = '', table, cmd_name = 'all', permissive = false } = statement;
  const { roles = ['PUBLIC'], ...clauses } = clausesOf(statement, context);
  const policy = { command: cmd_name.toUpperCase(), permissive, roles, ...clauses };
  return [{ kind: 'createObject', object: 'policy', name, table: tableOf(table), policy }];
}

export function alterPolicy(statement: AlterPolicyStmt, context: Context): Change[] {
  const { policy_name: name = '', table } = statement;
  return [{ kind: 'alterPolicy', name, table: tableOf(table), policy: clausesOf(statement, context) }];
}
