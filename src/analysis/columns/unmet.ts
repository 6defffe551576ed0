// Definitions that Sequelize reads, and whose SQL still does not bring about what they say.
import type { Problem, RuleContext, Verdict } from '../../engine/rule.js';
import { callCode, valueCode } from '../../generate/calls.js';
import { dataTypeMember } from '../../generate/data-types.js';
import type { CodeWriter } from '../../generate/writer.js';
import type { Operation } from '../../replay/history.js';
import { locate } from '../../replay/operation.js';
import { enumValues } from '../../schema/lookup.js';
import { bareName } from '../../schema/names.js';
import { columnNames, primaryKeyName, sameColumns } from '../../schema/table-parts.js';
import { attributesOf, enumValuesOf, withKeys, type WrittenAttribute } from '../../sequelize/arguments.js';
import { firstUnknown, type Plain, specialOf } from '../../support/plain.js';
import { lines, listOf } from '../../support/prose.js';
import { type ColumnSite, columnSite, lasts, tableSite } from '../calls/sites.js';
import { harmOf, keysOf } from './expectations.js';

type Finding = Verdict & Pick<Problem, 'fix'>;

interface Asked extends WrittenAttribute {
  readonly operation: Operation;
  readonly site: ColumnSite;
  readonly name: string;
  readonly code: CodeWriter;
  readonly context: RuleContext;
  /** The consequence, if the key is not carried out and no later step makes up for it. */
  denied(key: string): string | undefined;
}

export function* unmetAttributes(operation: Operation, code: CodeWriter, context: RuleContext): Iterable<Problem> {
  const attributes = attributesOf(operation);
  const table = attributes.length > 0 ? tableSite(operation, context) : undefined;
  if (operation.steps.some(({ skipped, change }) => skipped && change.kind === 'createTable')) return;
  for (const attribute of attributes) {
    const site = columnSite(table, attribute.column, context);
    if (!site) continue;
    const denied = (key: string) => {
      const harm = key in attribute.definition ? harmOf(key, attribute.definition[key]) : undefined;
      return harm && lasts(site, context, harm.holds) ? harm.impact : undefined;
    };
    const asked = {
      operation,
      site,
      name: `${site.table.name}.${site.column.name}`,
      code,
      context,
      denied,
      ...attribute,
    };
    const finding = onlyTheKey(asked) ?? staleEnum(asked) ?? deniedKey(asked) ?? undefinedAllowNull(asked);
    if (finding) {
      yield {
        at: operation,
        place: locate(operation, ...attribute.path),
        table: site.table.name,
        field: site.column.name,
        ...finding,
      };
    }
  }
}

/** Outside SQLite, a `changeColumn` with `references` sends the foreign key and drops most of the rest. */
function onlyTheKey(asked: Asked): Finding | undefined {
  const { operation, definition, site, code, context, path } = asked;
  if (operation.method !== 'changeColumn' || !definition.references || context.database.dialect === 'sqlite') {
    return undefined;
  }
  const storable = !specialOf(definition.defaultValue, 'dataType') && !specialOf(definition.defaultValue, 'function');
  const unmet = ['allowNull', 'unique', ...(storable ? ['defaultValue'] : [])].flatMap((key) => {
    const impact = asked.denied(key);
    return impact ? [{ key, impact }] : [];
  });
  if (lasts(site, context, (later) => isOtherType(definition.type, later, code))) {
    unmet.unshift({ key: 'type', impact: `the column stays ${code.ddl.type(site.column.type)}` });
  }
  if (unmet.length === 0) return undefined;
  const keys = keysOf(site);
  const added = keys.at(-1);
  const bare = withKeys(operation.args, path, { references: undefined, onDelete: undefined, onUpdate: undefined });
  return {
    names: unmet.map(({ key }) => key),
    cause: 'only the key',
    message: `changeColumn on ${asked.name} only adds a foreign key: with \`references\` it skips ${listOf(unmet.map(({ key }) => `\`${key}\``))}`,
    impact: [
      ...unmet.map(({ impact }) => impact),
      ...(keys.length > 1 ? ['the old key stays beside the new one'] : []),
    ].join('; '),
    fix: lines(
      `Change the column without \`references\`${keys.length > 1 ? ', as it has its key already' : ', then add the key'}.`,
      callCode(code, operation, bare),
      keys.length === 1 && added && code.addForeignKey(site.table.name, added),
    ),
  };
}

function isOtherType(type: Plain, { column }: ColumnSite, code: CodeWriter): boolean {
  const member = dataTypeMember(column.type, code.database.dialect);
  if (!specialOf(type, 'dataType') || firstUnknown(type) || !member) return false;
  const written = valueCode(type, code).slice(code.style.types.length + 1);
  const essence = (text: string) => {
    const plain = text
      .replace(/\(\)|(?<=STRING)\(255\)|(?<=INT(EGER)?)\(\d+\)/g, '')
      .replace('CHAR(36).BINARY', 'UUID');
    return code.database.dialect === 'postgres' ? plain.replace('.UNSIGNED', '') : plain;
  };
  return !written.includes('{') && essence(written) !== essence(member);
}

/** PostgreSQL keeps an enum's values in a type, which Sequelize creates only when it is absent. */
function staleEnum({ definition, site, name, code, context, operation }: Asked): Finding | undefined {
  const wanted = enumValuesOf(definition);
  const type = site.schema.enums.get(site.column.type.name);
  if (!wanted || firstUnknown(wanted) || !type || type.uncertain || !site.column.type.custom) return undefined;
  const missing = wanted
    .map(String)
    .filter((value) =>
      lasts(site, context, ({ schema, column }) => enumValues(schema, column)?.includes(value) === false),
    );
  const kept = type.values.filter(
    (value) =>
      !wanted.includes(value) &&
      lasts(site, context, ({ schema, column }) => enumValues(schema, column)?.includes(value) === true),
  );
  const { ddl } = code;
  const quoted = (values: readonly string[]) => listOf(values.map((value) => ddl.string(value)));
  if (missing.length > 0) {
    return {
      names: missing,
      cause: 'values missing',
      message: `${operation.method} does not add ${quoted(missing)} to ${name}: the type ${type.name} exists, and Sequelize leaves it as it is`,
      impact: 'writes of the new values fail with "invalid input value for enum"',
      fix: lines(
        'Add the values to the type.',
        ...missing.map((value) => code.query(ddl.addEnumValue(type.name, value))),
      ),
    };
  }
  if (kept.length === 0) return undefined;
  return {
    severity: operation.method === 'changeColumn' ? 'high' : 'medium',
    names: kept,
    cause: 'values kept',
    message: `${operation.method} does not remove ${quoted(kept)} from ${name}: the type ${type.name} exists, and Sequelize leaves it as it is`,
    impact: 'the old values are still accepted',
    fix: lines(
      'PostgreSQL cannot drop a value: move its rows, then refuse it with a check.',
      code.alter(site.table.name, `ADD CHECK (${ddl.name(site.column.name)} NOT IN (${ddl.strings(kept)})) NOT VALID`),
    ),
  };
}

function deniedKey(asked: Asked): Finding | undefined {
  const { definition, operation, code } = asked;
  const key = ['primaryKey', 'unique', 'references', 'autoIncrement', 'allowNull'].find(
    // A named unique group is an ignored option, and a key that MySQL drops an idle step.
    (each) => (typeof definition[each] === 'boolean' || definition[each] === null ? asked.denied(each) : false),
  );
  if (
    !key ||
    (key === 'autoIncrement' && operation.method === 'changeColumn' && code.database.dialect === 'postgres')
  ) {
    return undefined;
  }

  return {
    names: [key],
    cause: 'denied',
    message: `${operation.method} does not carry out \`${key}: ${valueCode(definition[key], code)}\` on ${asked.name}`,
    impact: asked.denied(key) ?? '',
    fix: fixForDenied(key, asked),
  };
}

function fixForDenied(key: string, { definition, site, code }: Asked): string {
  const { table, column } = site;
  const wanted = Boolean(definition[key]);
  const apart = (...statements: (string | false | undefined)[]) =>
    lines('Make that change in a step of its own.', ...statements);
  switch (key) {
    case 'primaryKey': {
      const old = table.primaryKey;
      const others = old?.columns.filter((name) => name !== column.name) ?? [];
      const columns = wanted ? [...others, column.name] : others;
      const name = old?.name ?? primaryKeyName(table.name, code.database.dialect);
      return apart(
        old && code.removeConstraint(table.name, name, 'PRIMARY KEY'),
        columns.length > 0 && code.addPrimaryKey(table.name, { name, columns }),
      );
    }
    case 'unique': {
      const name = `${bareName(table.name)}_${column.name}`;
      if (wanted) return apart(code.addIndex(table.name, { name, parts: [{ column: column.name }], unique: true }));
      const own = table.indexes.filter((index) => index.unique && sameColumns(columnNames(index), [column.name]));
      return apart(...own.map((index) => code.removeIndex(table.name, index)));
    }
    case 'references':
      return apart(...keysOf(site).map(({ name }) => code.removeConstraint(table.name, name, 'FOREIGN KEY')));
    case 'autoIncrement':
      return 'SQLite numbers only an INTEGER that is the whole primary key.';
    default:
      return 'Send this step as SQL. Sequelize misreads a comment or value that holds a word such as SERIAL or NOT NULL.';
  }
}

/** Outside MySQL, Sequelize asks whether the key is there and then whether it is falsy: easy to hit through a helper. */
function undefinedAllowNull({ definition, site, name, code, context, operation, path }: Asked): Finding | undefined {
  if (!('allowNull' in definition) || definition.allowNull !== undefined) return undefined;
  const harm = harmOf('allowNull', true);
  if (!harm || !lasts(site, context, harm.holds)) return undefined;
  return {
    cause: 'undefined',
    message: `\`allowNull: undefined\` makes ${name} NOT NULL`,
    impact: 'writes that omit the column fail, though leaving the key out would allow NULL',
    fix: lines('State true or false.', callCode(code, operation, withKeys(operation.args, path, { allowNull: true }))),
  };
}
