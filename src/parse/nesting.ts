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

export interface Nesting {
  /** Where brackets pass the limit. */
  readonly tooDeepAt?: number;
  /** Even if everything in the text nested, the native parser would cope. Strings cannot hide anything from this count. */
  readonly surelyShallow: boolean;
}

export function measureNesting(text: string): Nesting {
  if (text.length < MAX_BRACKET_DEPTH) return { surelyShallow: true };
  let depth = 0;
  let eighths = 0;
  for (let offset = 0; offset < text.length; offset++) {
    const code = text.charCodeAt(offset);
    if (code > 127) continue;
    eighths += WEIGHTS[code]!;
    depth = Math.max(0, depth + BRACKETS[code]!);
    if (depth > MAX_BRACKET_DEPTH) return { tooDeepAt: offset, surelyShallow: false };
  }
  const levels = eighths / 8;
  const shortestWord = 'do '.length;
  const surelyShallow =
    levels + text.length / shortestWord < SAFE_LEVELS ||
    levels + (text.match(NESTING_WORDS)?.length ?? 0) < SAFE_LEVELS;
  return { surelyShallow };
}
