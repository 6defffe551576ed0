import type { Project } from '../../discover/project.js';
import { STAGE_VARIABLES } from '../../evaluate/assumptions.js';
import { patternOf } from '../../evaluate/builtins/regexp.js';
import { assumedValueOf } from '../../evaluate/coerce.js';
import { Inspector } from '../../evaluate/inspector.js';
import { Machine } from '../../evaluate/machine.js';
import { readMember } from '../../evaluate/members.js';
import { Closure, Obj, reachesDatabase, Unknown } from '../../evaluate/values.js';
import { nameOf, type Node, placeOf, unwrap } from '../../parse/nodes.js';
import { below, callNamedBy, identifiersMatching, isSpotOf, objectKeyedBy, type Spot } from '../../parse/spots.js';
import type { Workspace } from '../../parse/workspace.js';
import type { Model } from '../model.js';
import type { SyncCall } from '../usage.js';
import { anyOf, both, conditionText, holds, initialiserOf, type Verdict, verdictOn } from './conditions.js';
import { modelFinder } from './model-names.js';
import { Reach } from './reach.js';

/** Sequelize's `sync` and `drop` take options or nothing, where `glob.sync` and its like take a path first. */
const CALL = /\.(?:sync|drop)(?=\s*\((?!\s*(?:['"`[]|[\w.]+\s*(?:\+|,\s*[^\s)]))))/g;
const NEST_OPTION = /autoLoadModels(?=\s*[:,])/g;
const USUAL_CONNECTION = /^_?(?:db|database|conn|connection|db_?conn(?:ection)?|db_?instance|orm)$/i;

/** The last name in `this.db.sequelize` or `getSequelize()`. */
function lastName(written: Node): string {
  const node = unwrap(written);
  if (node.type === 'CallExpression') return lastName(node.callee);
  if (node.type === 'AwaitExpression') return lastName(node.argument);
  return nameOf(node.type === 'MemberExpression' ? node.property : node) ?? '';
}

function propertyOf(object: Spot, key: string): Spot | undefined {
  if (object.node.type !== 'ObjectExpression') return undefined;
  const last = object.node.properties.findLast((item) => item.type !== 'Property' || nameOf(item.key) === key);
  return last?.type === 'Property' ? below(object, last.value) : undefined;
}

class SyncReader {
  private readonly inspector: Inspector;
  private readonly reach: Reach;
  private readonly findModel: (name: string) => Model | undefined;

  constructor(project: Project, workspace: Workspace, models: readonly Model[]) {
    const variables = new Map(STAGE_VARIABLES.map((name) => [name, 'production']));
    this.inspector = new Inspector(new Machine(workspace, { cwd: project.root, variables }));
    this.reach = new Reach(this.inspector, project.root, project.sourceFiles ?? []);
    this.findModel = modelFinder(models);
  }

  call(name: Spot): SyncCall[] {
    const call = callNamedBy(name);
    if (!call || !isSpotOf(name.parent, 'MemberExpression')) return [];
    const [argument] = call.node.arguments;
    const options = argument && below(call, argument);
    const target = this.targetOf(below(name.parent, name.parent.node.object), name.parent, options);
    if (!target) return [];
    const runs = this.reach.of(call);
    const place = placeOf(call.source, call.node);
    if (nameOf(name.node) === 'drop') return [{ mode: 'drop', ...production(runs), ...target, place }];
    return [{ ...this.modeOf(options, runs), ...target, place }];
  }

  /** With `autoLoadModels`, NestJS syncs unless `synchronize` is false. */
  nestOption(key: Spot): SyncCall[] {
    const options = objectKeyedBy(key);
    if (!options) return [];
    const value = this.inspector.valueOf(options);
    const synchronize = propertyOf(options, 'synchronize');
    const isDefault = !synchronize && readMember(this.inspector.machine, value, 'synchronize') === undefined;
    const isOn = both(this.option(options, 'autoLoadModels'), isDefault || this.option(options, 'synchronize'));
    const isLiteral = (spot: Spot | undefined) => spot?.node.type === 'Literal' && !spot.node.value;
    if (isLiteral(synchronize) || isLiteral(propertyOf(options, 'autoLoadModels'))) return [];
    const place = placeOf(key.source, (synchronize ?? key).node);
    return [{ ...this.modeOf(propertyOf(options, 'sync'), both(isOn, this.reach.of(options))), byOption: true, place }];
  }

  /** Undefined when the call is not Sequelize's. */
  private targetOf(receiver: Spot, callee: Spot, options: Spot | undefined): Pick<SyncCall, 'model'> | undefined {
    const name = lastName(receiver.node);
    if (/sequelize(?:_?(?:instance|connection|client|db))?$/i.test(name)) return {};
    const model = /^[A-Z]|model$/i.test(name) ? this.findModel(name) : undefined;
    const hasModes = options && ['force', 'alter'].some((key) => propertyOf(options, key));
    const value = this.inspector.valueOf(receiver);
    const assumed = assumedValueOf(value)?.value;
    // A wrapper of the project's own is judged by the call inside it.
    if (this.inspector.valueOf(callee) instanceof Closure) return undefined;
    if (reachesDatabase(assumed)) return {};
    if (value instanceof Unknown && value.traits.origin === 'package') return undefined;
    if (model && (/^[A-Z]|Model$/.test(name) || hasModes)) return { model: model.name };
    const isUsual = USUAL_CONNECTION.test(name) && !(assumed instanceof Obj) && lastName(callee.node) === 'sync';
    const speaksOfSequelize = /sequelize|\/models?\b/i.test(receiver.source.lines.text);
    return speaksOfSequelize && (isUsual || (hasModes && /^model$/i.test(name))) ? {} : undefined;
  }

  private modeOf(options: Spot | undefined, runs: Verdict): Pick<SyncCall, 'mode' | 'inProduction' | 'condition'> {
    const modes = (['force', 'alter'] as const).map((mode) => ({
      mode,
      isOn: !!options && this.option(options, mode),
    }));
    const chosen = modes.find(({ isOn }) => isOn === true) ?? modes.find(({ isOn }) => isOn);
    return {
      mode: chosen?.mode ?? 'plain',
      ...production(both(both(runs, this.passesMatch(options)), chosen?.isOn ?? true)),
    };
  }

  /** With `match`, Sequelize refuses to sync a database whose name does not fit. */
  private passesMatch(options: Spot | undefined): Verdict {
    const source = options && patternOf(this.inspector.assumed(this.inspector.valueOf(options), 'match'))?.source;
    if (source === undefined) return true;
    const isForOtherStage = /test|dev|local/i.test(source) && !/prod/i.test(source);
    return !isForOtherStage && `/${source}/.test(database)`;
  }

  /** Whether an option is on in production. */
  private option(written: Spot, key: string): Verdict {
    const { inspector } = this;
    const options = { ...written, node: unwrap(written.node) };
    const { node } = options;
    if (node.type === 'ConditionalExpression') {
      const arm = (value: Node, truth: boolean) =>
        both(holds(inspector, below(options, node.test), truth), this.option(below(options, value), key));
      return anyOf([arm(node.consequent, true), arm(node.alternate, false)]);
    }
    const initialiser = initialiserOf(options);
    if (initialiser && unwrap(initialiser.node).type === 'ConditionalExpression') return this.option(initialiser, key);
    const property = propertyOf(options, key);
    if (property) return holds(inspector, property, true);
    const value = readMember(inspector.machine, assumedValueOf(inspector.valueOf(options))?.value, key);
    const isOpaque = value instanceof Unknown && value.traits.origin !== 'environment' && !value.traits.assumed;
    return !isOpaque && verdictOn(value, true, `${conditionText(options)}.${key}`);
  }
}

function production(verdict: Verdict): Pick<SyncCall, 'inProduction' | 'condition'> {
  return { inProduction: verdict !== false, condition: typeof verdict === 'boolean' ? undefined : verdict };
}

/** The application's calls of `sync()` and `drop()`, each with what it does in production. */
export function findSyncCalls(project: Project, workspace: Workspace, models: readonly Model[]): SyncCall[] {
  let reader: SyncReader | undefined;
  const open = () => (reader ??= new SyncReader(project, workspace, models));
  return (project.sourceFiles ?? []).flatMap((file) => {
    const find = (pattern: RegExp) =>
      workspace.files.skim(file, pattern) ? identifiersMatching(workspace.sources, file, pattern) : [];
    return [
      ...find(CALL).flatMap((name) => open().call(name)),
      ...find(NEST_OPTION).flatMap((key) => open().nestOption(key)),
    ];
  });
}
