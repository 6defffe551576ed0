import { TRAITS } from '../analysis/columns/restated.js';
import { jsString } from '../generate/javascript.js';
import { STYLES } from '../generate/style.js';
import { CodeWriter } from '../generate/writer.js';
import { endOf, startOf } from '../parse/nodes.js';
import { findColumn } from '../schema/lookup.js';
import type { Schema } from '../schema/model.js';
import { attributesOf } from '../sequelize/arguments.js';
import { isMysqlFamily } from '../support/database.js';
import { callOf, functionOf } from './locate.js';
import { namesIn } from './names.js';
import type { Repair } from './repair.js';

export const restateColumn: Repair = {
  rule: 'change-column-resets',

  edit({ operation, table = '', field = '' }, { migration: { up }, database, source, style, text }) {
    if (!up || operation?.method !== 'changeColumn') return 'only changeColumn has a definition to add to';
    const definition = callOf(source, operation)?.arguments[2];
    const isShared = up.operations.some((other) => other !== operation && other.call.start === operation.call.start);
    const isType = definition?.type === 'MemberExpression' || definition?.type === 'CallExpression';
    if (!definition || isShared || (!isType && definition.type !== 'ObjectExpression')) {
      return 'the definition is not written for this column alone';
    }

    const { dialect } = database;
    function columnIn({ tables }: Schema) {
      const owner = tables.get(table);
      return owner && findColumn(owner, field, dialect);
    }
    const from = columnIn(operation.before)!;
    const to = columnIn(operation.after)!;
    const stated = attributesOf(operation)[0]?.definition ?? {};
    // A default that this migration gave to a new required column was only there to fill it.
    const wasFiller = !columnIn(up.before) && !to.nullable;
    const isMeant = (key: string) => key in stated || (key === 'defaultValue' && wasFiller);
    const lost = TRAITS.filter(({ key, isLost }) => !isMeant(key) && isLost(from, to, dialect));
    const names = namesIn(source, up, functionOf(source, up)?.node.params ?? []);
    const code = new CodeWriter(database, operation.before, names ?? STYLES.cli);
    const values = new Map([
      ['allowNull', 'false'],
      ['defaultValue', from.onUpdate ? undefined : code.defaultValue(from)],
      ['autoIncrement', isMysqlFamily(dialect) && 'true'],
      ['comment', jsString(from.comment ?? '')],
    ]);
    if (lost.length === 0 || lost.some(({ key }) => !values.get(key))) return 'a definition cannot state what is lost';

    const properties = lost.map(({ key }) => style.format(`${key}: ${values.get(key)}`));
    if (definition.type === 'ObjectExpression') style.addProperties(text, definition, properties);
    else {
      text.prependRight(startOf(definition), '{ type: ').appendLeft(endOf(definition), `, ${properties.join(', ')} }`);
    }
    return undefined;
  },
};
