import path from 'node:path';
import type { TSESTree } from '@typescript-eslint/typescript-estree';
import { nameOf } from '../../parse/nodes.js';
import type { ParsedFile } from '../../parse/source.js';
import { readBinding } from '../assumptions.js';
import type { Eval } from '../evaluation.js';
import { snapshot } from '../journal.js';
import type { Machine } from '../machine.js';
import { readMember } from '../members.js';
import { ownKeys, ownValue } from '../properties.js';
import { Scope } from '../scope.js';
import { Binding, Obj, openObject, Throw, Unknown, type Value } from '../values.js';
import { evaluate } from './expressions.js';
import { declareBlock, declaredNames, declareVariables, NOT_YET } from './hoisting.js';
import { execute } from './statements.js';

/** `require.main` or `module.parent`: a runner loads the scanned code, which is never the program itself. */
export function otherModule(): Obj {
  return openObject(new Unknown('the module of the runner'));
}

/** One file's scope and exports. CommonJS and ES exports may be mixed, as Babel and TypeScript allow. */
export class Module {
  readonly commonJs = Obj.of({ exports: new Obj() });
  readonly esm = Obj.of({ '\0esm': true });
  readonly scope: Scope;

  constructor(readonly source: ParsedFile) {
    this.scope = new Scope(source, { self: ownValue(this.commonJs, 'exports') });
  }

  exports({ journal }: Machine): Value {
    const assigned = ownValue(this.commonJs, 'exports');
    const hasEsmExports = this.esm.props.size > 1 || this.esm.lookup;
    if (!hasEsmExports) return assigned;
    for (const [key, value] of assigned instanceof Obj ? assigned.props : []) {
      if (this.esm.props.get(key) !== value) journal.touch(this.esm);
      this.esm.props.set(key, value);
    }
    return this.esm;
  }
}

function importedValue(machine: Machine, module: Module, from: string, name: string | undefined): Value {
  const { modules } = machine;
  const exports = modules.require(from, module.source);
  if (name === undefined) return modules.asNamespace(exports);
  return name === 'default' ? modules.defaultOf(exports) : readMember(machine, exports, name);
}

/** A binding that loads its module when first read. Re-exports that lead back to themselves give an unknown. */
function lazily(compute: () => Value): () => Value {
  let isBusy = false;
  return () => {
    if (isBusy) return new Unknown('part of an import cycle', { origin: 'project' });
    isBusy = true;
    try {
      return compute();
    } finally {
      isBusy = false;
    }
  };
}

function linkStars(machine: Machine, module: Module, stars: readonly string[]): void {
  const { esm } = module;
  const searching = new Set<string>();
  esm.lookup = (key) => {
    if (key === 'default' || searching.has(key)) return undefined;
    searching.add(key);
    // The file named like the export is tried first, so that a barrel of many files loads few.
    const isNamesake = (from: string) => Number(from.toLowerCase().replace(/\W/g, '').includes(key.toLowerCase()));
    let found: Value;
    for (const from of stars.toSorted((a, b) => isNamesake(b) - isNamesake(a))) {
      const value = importedValue(machine, module, from, key);
      found = value instanceof Unknown ? (found ?? value) : (value ?? found);
      if (value !== undefined && !(value instanceof Unknown)) break;
    }
    searching.delete(key);
    return found;
  };
  esm.expand = () => {
    machine.journal.note('load', snapshot(esm), esm);
    esm.expand = () => undefined;
    for (const from of stars) {
      const exports = machine.modules.require(from, module.source);
      if (!(exports instanceof Obj)) esm.open = exports instanceof Unknown ? exports : esm.open;
      else {
        for (const key of ownKeys(exports)) {
          if (key !== 'default' && !esm.props.has(key)) esm.props.set(key, exports.props.get(key));
        }
      }
    }
  };
}

/** Undefined for `* as name`. */
function importedName(specifier: TSESTree.ImportClause): string | undefined {
  if (specifier.type === 'ImportSpecifier') return nameOf(specifier.imported);
  return specifier.type === 'ImportDefaultSpecifier' ? 'default' : undefined;
}

/** Declares imports and exports before any statement runs, as a module's linking does. */
function link(machine: Machine, module: Module): void {
  const { scope, esm } = module;
  const imported = (from: string, name?: string) => lazily(() => importedValue(machine, module, from, name));
  const local = (name: string) =>
    new Binding(undefined, () => {
      const binding = scope.find(name);
      return binding && readBinding(machine, binding);
    });
  const stars: string[] = [];
  for (const node of module.source.program.body) {
    if (node.type === 'ImportDeclaration') {
      for (const specifier of node.specifiers) {
        scope.declare(specifier.local.name, undefined, imported(node.source.value, importedName(specifier)));
      }
    } else if (node.type === 'TSImportEqualsDeclaration') {
      const { moduleReference: reference } = node;
      const from = reference.type === 'TSExternalModuleReference' ? nameOf(reference.expression) : undefined;
      scope.declare(node.id.name, NOT_YET, from ? () => machine.modules.require(from, module.source) : undefined);
    } else if (node.type === 'ExportDefaultDeclaration') {
      const [name] = declaredNames(node.declaration);
      esm.props.set('default', name ? local(name) : NOT_YET);
    } else if (node.type === 'ExportAllDeclaration' && node.exportKind !== 'type') {
      if (node.exported) {
        esm.props.set(nameOf(node.exported) ?? '', new Binding(undefined, imported(node.source.value)));
      } else stars.push(node.source.value);
    } else if (node.type === 'ExportNamedDeclaration' && node.exportKind !== 'type') {
      for (const name of declaredNames(node.declaration)) esm.props.set(name, local(name));
      for (const specifier of node.specifiers) {
        const name = nameOf(specifier.local) ?? '';
        const exported = nameOf(specifier.exported) ?? '';
        esm.props.set(exported, node.source ? new Binding(undefined, imported(node.source.value, name)) : local(name));
      }
    }
  }
  if (stars.length > 0) linkStars(machine, module, stars);
}

function* executeTopLevel(machine: Machine, module: Module, node: TSESTree.ProgramStatement): Eval<void> {
  const { scope } = module;
  if (node.type === 'ImportDeclaration' && node.specifiers.length === 0 && node.importKind !== 'type') {
    machine.modules.require(node.source.value, module.source);
  } else if (node.type === 'TSExportAssignment') {
    module.commonJs.props.set('exports', yield* evaluate(machine, node.expression, scope));
  } else if (node.type !== 'ExportDefaultDeclaration') {
    yield* execute(machine, node, scope);
  } else if (declaredNames(node.declaration).length > 0) {
    yield* execute(machine, node.declaration as TSESTree.Statement, scope);
  } else {
    module.esm.props.set('default', yield* evaluate(machine, node.declaration, scope));
  }
}

/** Gives a module's scope every name that it has before its first statement runs. */
export function declareModule(machine: Machine, module: Module): void {
  const { scope, source, commonJs } = module;
  const { file } = source.lines;
  commonJs.props.set('id', file).set('filename', file).set('path', path.dirname(file)).set('parent', otherModule());
  scope.declare('module', commonJs);
  scope.declare('exports', ownValue(commonJs, 'exports'));
  scope.declare('require', undefined, () => machine.modules.requireFunction(source));
  scope.declare('__filename', file);
  scope.declare('__dirname', path.dirname(file));
  declareVariables(source.program, scope);
  declareBlock(source.program.body, scope);
  link(machine, module);
}

/**
 * Runs a module's top level. Outside a migration's own file an exception skips just that statement:
 * configs throw when a variable is unset, and what follows is still wanted.
 */
export function* executeModule(machine: Machine, module: Module): Eval {
  const { source, commonJs } = module;
  const { file } = source.lines;
  declareModule(machine, module);
  for (const node of source.program.body) {
    try {
      yield* executeTopLevel(machine, module, node);
    } catch (error) {
      if (!(error instanceof Throw) || machine.thread.database) throw error;
      const exports = ownValue(commonJs, 'exports');
      const skipped = new Unknown(`from ${path.basename(file)}, which throws while it loads`, { origin: 'project' });
      if (exports instanceof Obj && exports.props.size === 0) exports.open = skipped;
    }
  }
  return module.exports(machine);
}
