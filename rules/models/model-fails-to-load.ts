import type { LoadFault } from '../../src/application/model.js';
import type { Problem, Rule } from '../../src/engine/rule.js';
import { tableFile } from '../../src/generate/examples/models.js';
import { uniqueBy } from '../../src/support/group.js';

const UNRESOLVED = 'cannot be automatically resolved to a sequelize data type';
const STATE_TYPE = 'State the type in the decorator, as in @Column({ type: DataType.STRING }).';

function account({ cause, member, detail }: LoadFault): [fault: string, error: string, fix: string] {
  switch (cause) {
    case 'type':
      return [
        `states no column type, and none follows from ${detail ?? 'a property without a type'}`,
        UNRESOLVED,
        STATE_TYPE,
      ];
    case 'nullable type':
      return [
        `states no column type, and under strictNullChecks TypeScript records ${detail} as Object`,
        UNRESOLVED,
        STATE_TYPE,
      ];
    case 'imported type':
      return [
        `states no column type, and with transpileOnly TypeScript records the imported ${detail} as Object`,
        UNRESOLVED,
        STATE_TYPE,
      ];
    case 'no metadata':
      return [
        'states no column type, and tsconfig lacks emitDecoratorMetadata',
        UNRESOLVED,
        'Set emitDecoratorMetadata, or state the type in each @Column.',
      ];
    case 'order':
      return [
        `has @${detail} with no @Column below it`,
        '@Column annotation is missing',
        `Make @Column the last decorator of ${member}.`,
      ];
    case 'no key':
      return [
        `names no foreignKey, and no @ForeignKey points at ${detail}`,
        `Foreign key for "${detail}" is missing`,
        `Put @ForeignKey(() => ${detail}) on the key's attribute, or name it in the association.`,
      ];
    case 'instance hook':
      return [
        `is a @${detail} hook, and not static`,
        'is not a static method',
        'Make it static, and take the row as its first parameter.',
      ];
    case 'reserved hook':
      return [
        "is a hook with the name of Sequelize's own method",
        'That name is reserved by Sequelize',
        'Give the method another name.',
      ];
  }
}

const customer = (column: string) => ({
  'models/customer.ts': `import { Column, DataType, Model, Table } from 'sequelize-typescript';\n\n@Table({ tableName: 'customers' })\nexport class Customer extends Model {\n  ${column}\n  declare name: string | null;\n}\n`,
});

export const modelFailsToLoad: Rule = {
  id: 'model-fails-to-load',
  category: 'models',
  severity: 'critical',
  core: false,
  summary: 'sequelize-typescript throws at a decorator of a model.',
  why: 'A `@Column` without a type works only on a `string`, `number`, `boolean`, `bigint`, `Date` or `Buffer`: not on an array, an object, a mixed union or `CreationOptional`, nor on `string | null` under `strictNullChecks`. Decorators such as `@AllowNull` must stand above `@Column`, an association needs its `@ForeignKey`, and a hook must be static. Quiet for `| null` where Babel or SWC may compile it. High where only `emitDecoratorMetadata` is missing, and for an imported enum or alias where the project runs with `transpileOnly` and has no build.',
  example: {
    dialect: 'postgres',
    files: {
      ...tableFile(1, 'customers', ['name: { type: Sequelize.STRING },']),
      'tsconfig.json':
        '{ "compilerOptions": { "strict": true, "experimentalDecorators": true, "emitDecoratorMetadata": true } }\n',
    },
    bad: customer('@Column'),
    good: customer('@Column(DataType.STRING)'),
  },
  checkProject({ models }) {
    const faults = models.flatMap((model) => (model.unused ? [] : model.faults.map((fault) => ({ model, fault }))));
    // A base class has its fault once, however many models extend it.
    const identity = ({ fault: { cause, place } }: (typeof faults)[number]) => `${cause} ${place.start} ${place.file}`;
    return uniqueBy(faults, identity).map(({ model, fault }): Problem => {
      const [clause, error, fix] = account(fault);
      const isSetting = fault.cause === 'no metadata';
      return {
        at: fault.place,
        severity: isSetting || fault.cause === 'imported type' ? 'high' : 'critical',
        table: model.table,
        names: [model.name, fault.member],
        cause: fault.cause,
        habit: isSetting ? fault.cause : undefined,
        message: `${model.name}.${fault.member} ${clause}`,
        impact: `sequelize-typescript throws "${error}" while the models load, so the application cannot start`,
        fix,
      };
    });
  },
};
