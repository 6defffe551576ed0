import type { Project } from '../discover/project.js';
import { callValue } from '../evaluate/calls.js';
import { Machine } from '../evaluate/machine.js';
import { readMember } from '../evaluate/members.js';
import { toPlain } from '../evaluate/plain.js';
import { Closure } from '../evaluate/values.js';
import { placeOf } from '../parse/nodes.js';
import type { Workspace } from '../parse/workspace.js';
import { materialise } from '../sequelize/materialise.js';
import { messageOf } from '../support/errors.js';
import { firstUnknown, isPlainObject } from '../support/plain.js';
import { findModelFiles } from './model-files.js';
import type { Model, Models, UnreadModel } from './model.js';

export async function readModels(project: Project, workspace: Workspace): Promise<Models> {
  const machine = new Machine(workspace, { cwd: project.root });
  const { modules, world } = machine;
  for (const { file, defines } of findModelFiles(project, workspace.files)) {
    const factory = modules.defaultOf(modules.load(file));
    if (!defines || !(factory instanceof Closure)) continue;
    const site = { source: factory.scope.source, node: factory.node };
    machine.attempt(() => callValue(machine, factory, undefined, [world.connection, world.library], site));
  }
  const models: Model[] = [];
  const unreadModels: UnreadModel[] = [];
  const library = await import('../sequelize/library.js');
  const sequelize = library.createSequelize(project, {
    define: materialise(project.connection.define ?? {}, library) as object,
  });
  for (const { name, attributes, options, site } of world.models.definitions.values()) {
    const place = placeOf(site.source, site.node);
    try {
      const keys = [
        'tableName',
        'underscored',
        'freezeTableName',
        'timestamps',
        'paranoid',
        'createdAt',
        'updatedAt',
        'deletedAt',
      ];
      const stated = keys.map((key) => [key, toPlain(readMember(machine, options, key))] as const);
      const settings = Object.fromEntries(stated.filter(([, value]) => value !== undefined));
      const columns = toPlain(attributes);
      const unknown = firstUnknown([toPlain(name), settings, isPlainObject(columns) ? null : columns]);
      if (unknown) throw new Error(`it depends on ${unknown.why}`);
      const real = sequelize.define(
        String(name),
        materialise(columns, library) as never,
        materialise(settings, library) as object,
      );
      models.push({
        name: real.name,
        table: real.tableName,
        attributes: Object.entries(real.getAttributes()).map(([key, attribute]) => ({
          name: key,
          field: attribute.field ?? key,
          source: 'declared',
          virtual: attribute.type instanceof library.DataTypes.VIRTUAL,
          allowNull: attribute.allowNull !== false && !attribute.primaryKey,
          statesNull: attribute.allowNull !== undefined,
          primaryKey: attribute.primaryKey === true,
          autoIncrement: attribute.autoIncrement === true,
          hasDefault: attribute.defaultValue !== undefined,
          defaultValue: undefined,
          validators: new Map(),
          hasAccessor: Boolean(attribute.get ?? attribute.set),
          uncertain: false,
          place,
        })),
        indexes: [],
        associations: [],
        scopes: [],
        timestamps: real.options.timestamps !== false,
        paranoid: real.options.paranoid === true,
        hasHooks: false,
        hasValidators: false,
        partial: true,
        optionPlaces: new Map(),
        place,
      });
    } catch (error) {
      unreadModels.push({ why: messageOf(error), place });
    }
  }
  return { models, unreadModels };
}
