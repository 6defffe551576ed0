import type MagicString from 'magic-string';
import type { Finding } from '../engine/finding.js';
import type { FunctionNode } from '../evaluate/values.js';
import { endOf, startOf, walk, type Node } from '../parse/nodes.js';
import type { ParsedFile } from '../parse/source.js';
import type { History, Migration } from '../replay/history.js';
import type { Database } from '../support/database.js';
import type { Place } from '../support/place.js';
import type { FileStyle } from './style.js';

/** A migration being edited. */
export interface Patient {
  readonly migration: Migration;
  readonly history: History;
  readonly database: Database;
  readonly source: ParsedFile;
  readonly style: FileStyle;
  readonly text: MagicString;
}

/** Why no edit is certain, as a clause. */
export type Declined = string;

export interface Repair {
  readonly rule: string;
  /** Edits `patient.text` for one finding, or leaves it alone and says why. */
  edit(finding: Finding, patient: Patient): Declined | undefined;
  /** A check of the edited migration's replay, beyond that its findings have gone and no new one has come. */
  verify?(edited: Migration): Declined | undefined;
}

/** The nodes from the program down to the one at a place. Empty when the place is in another file. */
export function pathTo(source: ParsedFile, place: Place): Node[] {
  const path: Node[] = [];
  if (place.file !== source.lines.file) return path;
  walk(source.program, (node) => {
    const encloses = node.type === 'Program' || (startOf(node) <= place.start && place.end <= endOf(node));
    if (encloses) path.push(node);
    return encloses;
  });
  const last = path.at(-1)!;
  return startOf(last) === place.start && endOf(last) === place.end ? path : [];
}

export function isFunction(node: Node): node is FunctionNode {
  return (
    node.type === 'FunctionDeclaration' || node.type === 'FunctionExpression' || node.type === 'ArrowFunctionExpression'
  );
}
