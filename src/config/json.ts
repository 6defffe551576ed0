import { getNodeValue, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { GuardianError } from '../support/errors.js';
import { Lines } from '../support/place.js';

/** Reads JSON with comments and trailing commas. An error gives a position and never the text, which may be secret. */
export function parseJson(text: string, name: string, remedy: string): unknown {
  const errors: ParseError[] = [];
  try {
    const tree = parseTree(text, errors, { allowTrailingComma: true });
    if (tree && errors.length === 0) return getNodeValue(tree);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new GuardianError(`${name} is nested too deeply.`, remedy);
  }
  const [first] = errors;
  const { line, column } = new Lines(name, text).place(first?.offset ?? 0);
  const what = first ? printParseErrorCode(first.error).replace(/\B[A-Z]/g, ' $&') : 'value expected';
  throw new GuardianError(`${name}:${line}:${column} is not valid JSON: ${what.toLowerCase()}.`, remedy);
}
