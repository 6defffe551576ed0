const MAX_BRACKET_DEPTH = 1000;

/** The native parser overflows its stack, and takes the process with it, at a little under 4,000 levels. */
const SAFE_LEVELS = 3000;
const NESTING_WORDS = /\b(?:new|do|if|for|while|with|yield|await|class|typeof|keyof|readonly|void|delete|infer)\b/g;

/** Stack use by character, in eighths of a level: brackets and right-nesting operators cost most. */
const WEIGHTS = new Uint8Array(128);
for (const character of '([{<=?') WEIGHTS[character.charCodeAt(0)] = 8;
for (const character of ':*`@') WEIGHTS[character.charCodeAt(0)] = 4;
for (const character of '.+-/%&|^!~>') WEIGHTS[character.charCodeAt(0)] = 1;

const BRACKETS = new Int8Array(128);
for (const character of '([{') BRACKETS[character.charCodeAt(0)] = 1;
for (const character of ')]}') BRACKETS[character.charCodeAt(0)] = -1;

/** Most files have too few brackets and operators to reach either limit, which this tells far quicker than a loop. */
const MANY_MARKS = new RegExp(
  String.raw`^(?:[^([{<=?:*\x60@.+/%&|^!~>-]*[([{<=?:*\x60@.+/%&|^!~>-]){${MAX_BRACKET_DEPTH}}`,
);

export interface Nesting {
  /** Where brackets pass the limit. */
  readonly tooDeepAt?: number;
  /** Even if everything in the text nested, the native parser would cope. Strings cannot hide anything from this count. */
  readonly surelyShallow: boolean;
}

/** @param levels What its brackets and operators take. */
function isShallow(text: string, levels: number): boolean {
  const shortestWord = 'do '.length;
  return (
    levels + text.length / shortestWord < SAFE_LEVELS || levels + (text.match(NESTING_WORDS)?.length ?? 0) < SAFE_LEVELS
  );
}

export function measureNesting(text: string): Nesting {
  if (text.length < MAX_BRACKET_DEPTH) return { surelyShallow: true };
  if (!MANY_MARKS.test(text) && isShallow(text, MAX_BRACKET_DEPTH)) return { surelyShallow: true };
  let depth = 0;
  let eighths = 0;
  for (let offset = 0; offset < text.length; offset++) {
    const code = text.charCodeAt(offset);
    if (code > 127) continue;
    eighths += WEIGHTS[code]!;
    depth = Math.max(0, depth + BRACKETS[code]!);
    if (depth > MAX_BRACKET_DEPTH) return { tooDeepAt: offset, surelyShallow: false };
  }
  return { surelyShallow: isShallow(text, eighths / 8) };
}
