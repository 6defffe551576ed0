import type { MagicString } from 'magic-string';
import type { ServerProfile } from '../dialect/profile.js';
import type { Project } from '../discover/project.js';
import type { Finding } from '../engine/finding.js';
import type { Node } from '../parse/nodes.js';
import type { ParsedFile } from '../parse/source.js';
import type { History, Migration } from '../replay/history.js';
import type { FileStyle } from './style.js';

/** A migration being edited. */
export interface Draft {
  readonly migration: Migration;
  readonly project: Project;
  readonly history: History;
  readonly database: ServerProfile;
  readonly source: ParsedFile;
  readonly style: FileStyle;
  readonly text: MagicString;
  /** Nodes that have had their edit: several findings can lead to the same one. */
  readonly edited: Set<Node>;
}

/** Why no edit is certain, as a clause. */
export type Declined = string;

export interface Repair {
  readonly rule: string;
  /** What an editor calls it. */
  readonly title: string;
  /** Edits `draft.text` for one finding, or leaves it alone and says why. */
  edit(finding: Finding, draft: Draft): Declined | undefined;
  /** A check of the edited migration's replay, beyond that it has no new fault. */
  verify?(edited: Migration, draft: Draft): Declined | undefined;
}
