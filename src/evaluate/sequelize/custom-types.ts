// Data types that a project adds to Sequelize's own, as it may before any migration runs.
import { endOf, type NodeOf, unwrap } from '../../parse/nodes.js';
import { below, identifiersMatching, isSpotOf, type Spot } from '../../parse/spots.js';
import { callValue } from '../calls.js';
import { Inspector } from '../inspector.js';
import type { Machine } from '../machine.js';
import { IMPORTS_PGVECTOR, VECTOR_TYPES } from '../packages/pgvector.js';
import { scriptsMatching } from '../project-search.js';
import { Closure, Unknown, type Site, type Value } from '../values.js';

export const ADDS_TYPE = /\b(?:DataTypes?|Sequelize)(?: as any\))?\.[A-Z][A-Z\d_]*(?=\s*=(?!=))/g;

/** What is assigned to a member, without the `Utils.classToInvokable(…)` around it. */
function assignedTo(name: Spot): Spot | undefined {
  const assignment = name.parent?.parent;
  if (!isSpotOf(assignment, 'AssignmentExpression')) return undefined;
  const value = unwrap(assignment.node.right);
  return below(assignment, (value.type === 'CallExpression' && value.arguments[0]) || value);
}

function sqlOf(machine: Machine, name: Spot): Value {
  const inspector = new Inspector(machine);
  const assigned = assignedTo(name);
  const toSql = assigned && inspector.assumed(inspector.valueOf(assigned), 'prototype', 'toSql');
  if (!(toSql instanceof Closure)) return undefined;
  return machine.attempt(() => callValue(machine, toSql, new Unknown('the options of a data type'), [], name));
}

export class CustomTypes {
  /** The name in each assignment. The project is searched only once a type is missing, which is rare. */
  private assignments: Spot<NodeOf<'Identifier'>>[] | undefined;
  private hasPgvector: boolean | undefined;
  private readonly sql = new Map<string, Value>();

  constructor(private readonly machine: Machine) {}

  isFromPgvector(name: string): boolean {
    return VECTOR_TYPES.has(name) && (this.hasPgvector ??= scriptsMatching(this.machine, IMPORTS_PGVECTOR).length > 0);
  }

  /** Undefined for a name that the project does not add. */
  named(name: string, site?: Site): Value {
    const assignment = (this.assignments ??= this.search()).find(({ node }) => node.name === name);
    if (!assignment) return undefined;
    // Set first, as the type's own code may read it.
    if (!this.sql.has(name)) this.sql.set(name, undefined).set(name, sqlOf(this.scratchMachine(), assignment));
    const sql = this.sql.get(name);
    // Sequelize takes SQL for a type, but SQL can neither be called nor asked for a type's members.
    const isBare = site && !/[(.]/.test(site.source.lines.text.charAt(endOf(site.node)));
    return isBare && typeof sql === 'string' ? sql : new Unknown(`the project's own data type ${name}`);
  }

  /** Reading a type's code runs its assignment, which would put an unknown value in the type's place. */
  private scratchMachine(): Machine {
    const machine = this.machine.apart();
    machine.world.customTypes = this;
    return machine;
  }

  private search() {
    const { sources } = this.machine.workspace;
    return scriptsMatching(this.machine, ADDS_TYPE).flatMap((file) => identifiersMatching(sources, file, ADDS_TYPE));
  }
}
