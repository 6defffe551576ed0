// What the plugin and its worker say to each other.
import type { Range, Suggestion } from '../edits.js';

export interface Problem {
  readonly rule: string;
  /** It would fail `guardian scan`. */
  readonly fails: boolean;
  readonly range: Range;
  readonly message: string;
  readonly suggestions: readonly Suggestion[];
}

export interface Linting {
  rules(): { id: string; summary: string }[];
  lint(cwd: string, file: string, text: string): Promise<Problem[]>;
  /** Changes whenever the findings in these folders do. Undefined when none of them has a project. */
  digest(folders: readonly string[]): Promise<string | undefined>;
}

/** The rule that says when guardian cannot do its job. */
export const SCAN_ERROR = 'scan-error';
