// Hands sketches and associations to the real Sequelize, which works out tables, columns and keys.
import type { Association as RealAssociation, Model as RealModel, ModelStatic } from 'sequelize';
import { releaseOf } from '../../dialect/sequelize.js';
import type { Project } from '../../discover/project.js';
import type { AssociationCall } from '../../evaluate/sequelize/models.js';
import { placeOfSite } from '../../evaluate/sites.js';
import type { Value } from '../../evaluate/values.js';
import { materialise, type Library } from '../../sequelize/materialise.js';
import type { Place } from '../../support/place.js';
import {
  firstUnknown,
  isPlainObject,
  MORE_KEYS,
  specialOf,
  type Plain,
  type PlainObject,
} from '../../support/plain.js';
import { known, memberOf, pick, type Sketch } from './sketch.js';

export type Real = ModelStatic<RealModel>;

/** One model of the real Sequelize, and where it comes from. */
export interface Assembled {
  readonly real: Real;
  /** For a through model that Sequelize made, that of the association's source. */
  readonly sketch: Sketch;
  readonly implicit: boolean;
  readonly place: Place;
  /** An association of it could not be followed. */
  partial: boolean;
}

export interface Link {
  readonly kind: AssociationCall['kind'];
  readonly real: RealAssociation;
  readonly source: Assembled;
  readonly target: Assembled;
  /** The model that holds the key. */
  readonly holder: Assembled;
  readonly options: PlainObject;
  readonly collides: boolean;
  readonly place: Place;
}

/** Sequelize 7 renamed the option. */
export function hasConstraint({ options }: Link): boolean {
  return (options.constraints ?? options.foreignKeyConstraints) !== false;
}

const ASSOCIATION_KEYS = [
  ...['as', 'foreignKey', 'otherKey', 'sourceKey', 'targetKey', 'keyType', 'uniqueKey', 'timestamps'],
  ...['createdAt', 'updatedAt', 'onDelete', 'onUpdate', 'constraints', 'foreignKeyConstraints', 'scope', 'hooks'],
];
const STRUCTURAL_KEYS = ['field', 'allowNull', 'primaryKey', 'autoIncrement', 'unique'];

/** Each association has Sequelize work out all of both models again, which is wasted unless it has added a key. */
function refreshOnlyOnChange(real: Real): void {
  const refresh = (Reflect.get(real, 'refreshAttributes') as () => void).bind(real);
  const shape = () =>
    Object.entries(real.getAttributes())
      .map(([name, { primaryKey, unique }]) => `${name} ${primaryKey} ${unique}`)
      .join();
  let last = shape();
  Reflect.set(real, 'refreshAttributes', () => {
    if (last !== (last = shape())) refresh();
  });
}

export class Assembly {
  readonly models = new Map<Real, Assembled>();
  readonly links: Link[] = [];
  readonly sequelize;
  private readonly byValue = new Map<Value, Assembled>();

  constructor(
    private readonly project: Project,
    readonly library: Library,
  ) {
    this.sequelize = library.createSequelize(project);
  }

  find(value: Value): Assembled | undefined {
    return this.byValue.get(value);
  }

  /** Throws what Sequelize throws. */
  define(sketch: Sketch): void {
    const hasKey = [...sketch.attributes.values()].some(({ options }) => options.primaryKey === true);
    const attributes = [...sketch.attributes].map(([name, { options, uncertain }]) => {
      // Sequelize 4's `underscored` renames only the attributes that it adds itself.
      const field = releaseOf(this.project).underscoresEverything ? undefined : name;
      // Sequelize refuses any other `id`, so one that could not be read is the key.
      const primaryKey = (name === 'id' && uncertain && !hasKey) || undefined;
      return [
        name,
        {
          field,
          ...(primaryKey && { primaryKey }),
          ...known(options, STRUCTURAL_KEYS),
          type: this.typeOf(options) ?? 'TEXT',
        },
      ];
    });
    this.useDefaults(sketch);
    const real = this.sequelize.define(sketch.name, Object.fromEntries(attributes), this.optionsOf(sketch));
    refreshOnlyOnChange(real);
    const stated = { ...sketch.defaults.values, ...sketch.options.values };
    if (stated.noPrimaryKey && !sketch.attributes.has('id')) real.removeAttribute('id');
    const assembled = { real, sketch, implicit: false, place: sketch.place, partial: sketch.open };
    this.models.set(real, assembled);
    this.byValue.set(sketch.definition.value, assembled);
  }

  /** False when it could not be followed. */
  associate({ kind, source: from, target: to, options: written, site }: AssociationCall): boolean {
    const source = this.find(from);
    const target = this.find(to);
    const options = pick(written, ASSOCIATION_KEYS) ?? {};
    if (!source || !target || !isPlainObject(options)) return false;
    this.useDefaults(source.sketch);
    const through = kind === 'belongsToMany' ? this.throughOf(memberOf(written, 'through')) : null;
    const keys = [options.foreignKey, options.otherKey].map((key) =>
      isPlainObject(key) ? [key.name, key.field] : key,
    );
    if (through === undefined || firstUnknown([keys, options.as, options[MORE_KEYS]])) return false;

    const settings = { ...this.associationOptions(kind, source, target, options), ...(through && { through }) };
    let real: RealAssociation & { through?: { model: Real } };
    const earlier = new Set(Object.values(source.real.associations));
    let collides = false;
    try {
      real = source.real[kind](target.real, settings as never);
    } catch {
      // Sequelize compares its name with the attributes' last of all, so one that fails there is whole.
      const made = Object.values(source.real.associations).find((each) => !earlier.has(each));
      collides = made !== undefined && Object.hasOwn(source.real.getAttributes(), made.as);
      // The same association made twice, by the application and again from here, is no loss.
      if (!collides) return typeof options.as === 'string' && Object.hasOwn(source.real.associations, options.as);
      real = made!;
    }
    const place = placeOfSite(site);
    const join = real.through?.model;
    if (join && !this.models.has(join)) {
      this.models.set(join, { real: join, sketch: source.sketch, implicit: true, place, partial: false });
    }
    const holder = join ? this.models.get(join)! : kind === 'belongsTo' ? source : target;
    this.links.push({ kind, real, source, target, holder, options, collides, place });
    return true;
  }

  /** Undefined for a type that cannot be made. */
  typeOf({ type, values }: PlainObject): unknown {
    const dataType = specialOf(type, 'dataType');
    if (!dataType) return typeof type === 'string' ? type : undefined;
    const { DataTypes } = this.library;
    const [first] = dataType.chain;
    if (first?.name === 'VIRTUAL') return DataTypes.VIRTUAL;
    if (first?.name === 'ENUM' && !first.args?.length) {
      return this.enumOf(Array.isArray(values) && values.length > 0 ? values.map(String) : ['']);
    }
    try {
      return this.ownType(materialise(type, this.library));
    } catch {
      return undefined;
    }
  }

  enumOf(values: readonly string[]): unknown {
    return this.ownType(this.library.DataTypes.ENUM(...values));
  }

  /** The dialect's own class for a type. */
  private ownType(type: unknown): unknown {
    return (this.sequelize as unknown as { normalizeDataType(type: unknown): unknown }).normalizeDataType(type);
  }

  private useDefaults({ defaults }: Sketch): void {
    Reflect.get(this.sequelize, 'options').define = { ...defaults.values };
  }

  private optionsOf({ name, options, defaults }: Sketch): object {
    const all = { ...defaults.values, ...options.values };
    if (releaseOf(this.project).underscoresEverything || all.tableName || all.freezeTableName) {
      return { ...options.values };
    }
    const { Utils } = this.library;
    const plural = Utils.pluralize(name);
    return { ...options.values, tableName: Utils.underscoredIf(plural, all.underscoredAll === true) };
  }

  private throughOf(written: Value): object | undefined {
    const model = memberOf(written, 'model') ?? written;
    const more = model === written ? {} : pick(written, ['unique', 'paranoid', 'timestamps']);
    if (!isPlainObject(more)) return undefined;
    const real = typeof model === 'string' ? this.throughNamed(model, more) : this.find(model)?.real;
    return real ? { ...known(more, ['unique', 'paranoid']), model: real } : undefined;
  }

  /** Given only the name, the bundled Sequelize would define the model with the options of the association's source. */
  private throughNamed(name: string, options: PlainObject): Real | string {
    if (releaseOf(this.project).throughInheritsOptions || this.sequelize.isDefined(name)) return name;
    return this.sequelize.define(
      name,
      {},
      { paranoid: false, ...known(options, ['paranoid', 'timestamps']), tableName: name },
    );
  }

  /** What an association says of its key's column. */
  private columnOptions(written: Plain, keyType: Plain): object {
    const options = isPlainObject(written) ? written : {};
    const type = this.typeOf({ ...options, type: options.type ?? keyType });
    return {
      ...(type !== undefined && { type }),
      ...(materialise(known(options, ['defaultValue', 'comment']), this.library) as object),
    };
  }

  private associationOptions(kind: Link['kind'], source: Assembled, target: Assembled, options: PlainObject): object {
    const release = releaseOf(this.project);
    const settings = known(
      options,
      ASSOCIATION_KEYS.filter((key) => !/^(?:scope|keyType|hooks)$/.test(key)),
    );
    const owners = { foreignKey: kind === 'belongsTo' ? target : source, otherKey: target };
    for (const option of kind === 'belongsToMany' ? (['foreignKey', 'otherKey'] as const) : (['foreignKey'] as const)) {
      const written: Plain = options[option];
      const key = isPlainObject(written)
        ? known(written, ['name', 'fieldName', ...STRUCTURAL_KEYS])
        : known({ name: written }, ['name']);
      if (release.camelizesForeignKeys) {
        const stem =
          kind === 'belongsTo' && typeof options.as === 'string'
            ? options.as
            : this.library.Utils.singularize(owners[option].real.name);
        key.name ??= this.library.Utils.camelize(
          `${stem.charAt(0).toLowerCase()}${stem.slice(1)}_${owners[option].real.primaryKeyAttribute}`,
        );
        key.field ??= isPlainObject(written) ? written.columnName : undefined;
      }
      if (!release.underscoresEverything) key.field ??= key.name;
      const stated = { ...known(key, Object.keys(key)), ...this.columnOptions(written, options.keyType) };
      settings[option] = Object.keys(stated).length > 0 ? stated : undefined;
    }
    return { ...settings, constraints: settings.constraints ?? settings.foreignKeyConstraints };
  }
}
