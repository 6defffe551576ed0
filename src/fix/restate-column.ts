import { namesIn } from '../engine/code-names.js';
import { callOf, functionOf } from '../engine/locate.js';
import { printValue } from '../generate/print-value.js';
import { STYLES } from '../generate/style.js';
import { defaultValue } from '../generate/values.js';
import { endOf, startOf } from '../parse/nodes.js';
import { findColumn } from '../schema/lookup.js';
import type { PlainObject } from '../support/plain.js';
import type { Repair } from './repair.js';

export const restateColumn: Repair = {
  rule: 'change-column-resets',
  title: 'Restate the whole column',

  edit({ operation, table = '', field = '', cause = '' }, { migration: { up }, database, source, style, text }) {
    if (!up || operation?.method !== 'changeColumn') return 'only changeColumn has a definition to add to';
    const definition = callOf(source, operation)?.arguments[2];
    const isShared = up.operations.some((other) => other !== operation && other.call.start === operation.call.start);
    const isType = definition?.type === 'MemberExpression' || definition?.type === 'CallExpression';
    if (!definition || isShared || (!isType && definition.type !== 'ObjectExpression')) {
      return 'the definition is not written for this column alone';
    }

    const from = findColumn(operation.before.tables.get(table)!, field, database)!;
    // The cause lists the keys of a definition that the call leaves out.
    const lost = cause.split(', ');
    const names = namesIn(source, up, functionOf(source, up)?.node.params ?? []);
    const values: PlainObject = {
      allowNull: false,
      defaultValue: from.onUpdate ? undefined : defaultValue(from, database, operation.before),
      autoIncrement: database.syntax.numbering === 'AUTO_INCREMENT' || undefined,
      comment: from.comment ?? '',
    };
    if (lost.some((key) => values[key] === undefined)) {
      return 'a definition cannot state what is lost';
    }

    const properties = lost.map((key) => style.format(`${key}: ${printValue(values[key], names ?? STYLES.cli)}`));
    if (definition.type === 'ObjectExpression') style.addProperties(text, definition, properties);
    else {
      text.prependRight(startOf(definition), '{ type: ').appendLeft(endOf(definition), `, ${properties.join(', ')} }`);
    }
    return undefined;
  },
};
