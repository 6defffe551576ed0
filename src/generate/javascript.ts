const ESCAPES = new Map([
  ['\n', '\\n'],
  ['\r', '\\r'],
  ['\t', '\\t'],
]);
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;

/** Spells out line breaks and control characters, so that the text stays on one line. */
export function oneLine(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (character) => ESCAPES.get(character) ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A string literal for any text, in the quotes that need no escapes if there are such. */
export function jsString(text: string): string {
  if (IDENTIFIER.test(text)) return `'${text}'`;
  const quote = ["'", '"', '`'].find((mark) => !text.includes(mark) && (mark !== '`' || !text.includes('${'))) ?? "'";
  return quote + oneLine(text.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`)) + quote;
}

export function jsKey(name: string): string {
  if (name === '__proto__') return `['__proto__']`;
  if (IDENTIFIER.test(name)) return name;
  const literal = jsString(name);
  return literal.startsWith('`') ? `[${literal}]` : literal;
}

export function indent(code: string): string {
  return code.replace(/^(?=.)/gm, '  ');
}
