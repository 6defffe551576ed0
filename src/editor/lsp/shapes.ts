// Guardian's results in the protocol's terms.
import {
  type CodeAction,
  CodeActionKind,
  type Diagnostic,
  DiagnosticSeverity,
  type Hover,
  MarkupKind,
} from 'vscode-languageserver/node';
import type { Severity } from '../../config/settings.js';
import type { Place } from '../../support/place.js';
import { firstLineOf, type Range, type Suggestion, withLineEndsOf } from '../edits.js';
import type { CallFacts } from '../hover.js';
import { type Note, textOf } from '../notes.js';
import { repairOf } from '../repairs.js';
import { suppressionOf } from '../suppression.js';

export const GENERATE_COMMAND = 'guardian.generate';

const SEVERITIES: Record<Severity, DiagnosticSeverity> = {
  critical: DiagnosticSeverity.Error,
  high: DiagnosticSeverity.Warning,
  medium: DiagnosticSeverity.Information,
};

export function diagnosticOf({ shown, finding, project }: Note, uriOf: (file: string) => string): Diagnostic {
  const rangeOf = (place: Place) => firstLineOf(textOf(project, place.file), place);
  const related = finding.trace.map((place) => ({
    location: { uri: uriOf(place.file), range: rangeOf(place) },
    message: 'Also involved',
  }));
  return {
    range: rangeOf(finding.place),
    severity: SEVERITIES[shown.severity],
    code: shown.rule,
    source: 'guardian',
    message: `${shown.message}\nImpact: ${shown.impact}\nFix: ${shown.fix}`,
    ...(related.length > 0 && { relatedInformation: related }),
  };
}

export function touches({ finding: { place } }: Note, { start, end }: Range): boolean {
  return place.line - 1 <= end.line && start.line <= place.endLine - 1;
}

/** @param document The file as the client has it. */
export async function actionsFor(
  note: Note,
  home: string,
  document: { readonly uri: string; readonly text: string },
  diagnostic: Diagnostic,
): Promise<CodeAction[]> {
  const common = { kind: CodeActionKind.QuickFix, diagnostics: [diagnostic] };
  const editing = ({ title, range, text }: Suggestion): CodeAction => ({
    ...common,
    title,
    edit: { changes: { [document.uri]: [{ range, newText: withLineEndsOf(document.text, text) }] } },
  });
  const [repair, suppression, words] = [await repairOf(note), suppressionOf(note), note.finding.closedBy];
  const title = 'Generate the migration';
  return [
    repair ? { ...editing(repair), isPreferred: true } : [],
    words ? { ...common, title, command: { title, command: GENERATE_COMMAND, arguments: [home, ...words] } } : [],
    suppression ? editing(suppression) : [],
  ].flat();
}

/** A name or a statement may hold anything, so nothing in it is left to be read as Markdown. */
export function hoverOf({ place, sql, remarks }: CallFacts, text: string): Hover {
  const fence = '`'.repeat(Math.max(2, ...(sql.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  const escaped = remarks.map((remark) => remark.replace(/[\\`*<>[\]&~]|\b_|_\b/g, '\\$&').replaceAll('\n', ' '));
  const value = [sql ? `${fence}sql\n${sql}\n${fence}` : 'It sends no SQL.', ...escaped].join('\n\n');
  return { contents: { kind: MarkupKind.Markdown, value }, range: firstLineOf(text, place) };
}
