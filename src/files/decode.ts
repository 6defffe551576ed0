export type Charset = 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';

export interface Decoded {
  /** Without a byte-order mark, and with the line ends of the file. */
  readonly raw: string;
  readonly charset: Charset;
  readonly byteOrderMark: boolean;
}

/** What Windows-1252 puts at 0x80 to 0x9f. Node's own decoder reads these as Latin-1 in some versions. */
export const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const SAMPLE_BYTES = 512;

/** Source code is mostly ASCII, so in UTF-16 every other byte is zero. */
function utf16Order(bytes: Buffer): Charset | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  if (!bytes.includes(0)) return undefined;
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zeros = (parity: number) => sample.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const even = zeros(0);
  const odd = zeros(1);
  if (odd > sample.length / 8 && odd > even * 4) return 'utf-16le';
  return even > sample.length / 8 && even > odd * 4 ? 'utf-16be' : undefined;
}

function readAs(bytes: Buffer): [Charset, string] {
  const order = utf16Order(bytes);
  if (order) {
    const units = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
    return [order, (order === 'utf-16be' ? units.swap16() : units).toString('utf16le')];
  }
  const text = bytes.toString('utf8');
  if (!text.includes('\ufffd') || text.startsWith('\ufeff') || Buffer.from(text).equals(bytes)) return ['utf-8', text];
  const latin = bytes.toString('latin1');
  return ['windows-1252', latin.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80))];
}

export function detect(bytes: Buffer): Decoded {
  const [charset, text] = readAs(bytes);
  const byteOrderMark = text.startsWith('\ufeff');
  return { raw: byteOrderMark ? text.slice(1) : text, charset, byteOrderMark };
}

/** The one decoder of all input. Every line of the result ends in `\n`; `encodeLike` is its inverse. */
export function decode(bytes: Buffer): string {
  const { raw } = detect(bytes);
  return raw.includes('\r') ? raw.replace(/\r\n?/g, '\n') : raw;
}
