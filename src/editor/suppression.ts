import { isSql } from '../discover/migration-files.js';
import { SCRIPT_EXTENSION } from '../files/paths.js';
import { startOf } from '../parse/nodes.js';
import type { ParsedFile } from '../parse/source.js';
import { isSpotOf, type Spot, spotAt } from '../parse/spots.js';
import { type Suggestion, suggestion } from './edits.js';
import { type Note, textOf } from './notes.js';

const REASON = 'TODO: say why this is safe';

const lineStartOf = (text: string, offset: number) => (offset > 0 ? text.lastIndexOf('\n', offset - 1) + 1 : 0);

/** A comment covers the node that follows it. That must hold the finding, and not lie in a template's text. */
function anchorOf(source: ParsedFile, offset: number): number {
  const { text } = source.lines;
  let starts: number[] = [];
  for (let spot: Spot = spotAt(source, offset); spot.parent; spot = spot.parent) {
    if (isSpotOf(spot, 'TemplateLiteral', 'JSXElement')) starts = [];
    starts.push(startOf(spot.node));
  }
  return starts.find((start) => text.slice(lineStartOf(text, start), start).trim() === '') ?? starts.at(-1) ?? offset;
}

/** The comment that silences a finding, with a reason for the user to fill in. */
export function suppressionOf({ finding: { rule, place }, project }: Note): Suggestion | undefined {
  const text = textOf(project, place.file);
  const source = SCRIPT_EXTENSION.test(place.file) ? project.workspace.sources.get(place.file) : undefined;
  if (rule.id === 'unused-suppression' || !(source?.status === 'parsed' || isSql(place.file))) return undefined;
  const isWholeFile = place.end === 0;
  const directive = `guardian-ignore${isWholeFile ? '-file' : ''} ${rule.id} -- ${REASON}`;
  const own = source?.status === 'parsed' ? anchorOf(source, place.start) : place.start;
  const at = isWholeFile ? (/^#!.*\n/.exec(text)?.[0].length ?? 0) : own;
  const lead = text.slice(lineStartOf(text, at), at);
  const startsLine = lead.trim() === '';
  const inSql = `${startsLine ? '' : '\n'}-- ${directive}\n${startsLine ? lead : ''}`;
  const comment = source ? (startsLine ? `// ${directive}\n${lead}` : `/* ${directive} */ `) : inSql;
  return suggestion(`Suppress ${rule.id} with a reason`, text, text.slice(0, at) + comment + text.slice(at));
}
