/** Control characters, line separators, and the marks that reorder text on screen. */
const HIDDEN = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff\p{Cs}]/gu;

/** What GitHub Actions, Azure Pipelines and TeamCity take for a command anywhere in a line of a log. */
const LOG_COMMAND = /##(?=(?:vso|teamcity)?\[)/gi;

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Text as one line that can neither move a terminal's cursor nor pass for a CI command. */
export function printable(text: string): string {
  return text
    .replace(HIDDEN, (character) => (character === '\n' ? '\\n' : character === '\t' ? ' ' : escaped(character)))
    .replace(LOG_COMMAND, '# #')
    .replace(/^(\s*):(?=:)/, '$1: ');
}

/** The same for text of several lines, which keeps its lines. */
export function printableLines(text: string): string[] {
  return text.split('\n').map(printable);
}

/** JSON with the same value, and as harmless in a terminal or a CI log. */
export function printableJson(value: unknown): string {
  const json = JSON.stringify(value, undefined, 2)
    .replace(HIDDEN, (character) => (character === '\n' ? character : escaped(character)))
    .replace(LOG_COMMAND, `#${escaped('#')}`);
  return `${json}\n`;
}
