const MASK = '***';
const SECRET_NAME = String.raw`(?:pass(?:word|wd|phrase)|(?:\b|_|db)pass|pwd|secret|api_?key)`;
const QUOTED = String.raw`(?:'(?:[^'\\\n]|\\.)+'|"(?:[^"\\\n]|\\.)+"|\`(?:[^\`\\\n]|\\.)+\`)`;
const ARGUMENT = String.raw`(?:${QUOTED}|[^,()'"\n]{1,100}),\s*`;

/** Each pattern matches what leads up to a quoted secret. */
const BEFORE_QUOTED = [
  // password: 'x', DB_PASS = 'x', process.env.DB_PASSWORD || 'x'
  String.raw`${SECRET_NAME}['"]?\]?\s*(?::|\|\||\?\?)\s*(?:[\w.]{1,100}\s*(?:\|\||\?\?)\s*)?`,
  String.raw`${SECRET_NAME}\s*=\s*`,
  // CREATE USER
  String.raw`\b(?:IDENTIFIED (?:WITH \w+ )?BY|(?:WITH|LOGIN|ENCRYPTED|(?:ROLE|USER) \S{1,100}) PASSWORD)\s+`,
  // new Sequelize(database, user, password)
  String.raw`\bnew (?:\w+\.)?Sequelize\(\s*${ARGUMENT}${ARGUMENT}`,
];

/** Every pattern needs one of these, and they are many times quicker to look for. */
const ANY_SIGN = /pass|pwd|secret|api_?key|identified|new |:\/\//i;
const QUOTED_SECRET = new RegExp(`(${BEFORE_QUOTED.join('|')})(${QUOTED})`, 'gi');
const IN_URL = /(:\/\/[^\s:/@'"`]{0,100}:)[^\s'"`]{1,300}@/g;
/** In a connection string, or before a shell command, as in `PGPASSWORD=x psql`. */
const AFTER_EQUALS = /((?:password|pwd)=)[^\s&;'"`]+/gi;

/** Masks passwords in code, SQL and URLs before they reach a report or a stored file. */
export function withoutSecrets(text: string): string {
  if (!ANY_SIGN.test(text)) return text;
  return text
    .replace(QUOTED_SECRET, (_, lead: string, quoted: string) => lead + quoted[0] + MASK + quoted[0])
    .replace(IN_URL, `$1${MASK}@`)
    .replace(AFTER_EQUALS, `$1${MASK}`);
}

/** What `withoutSecrets` masks in a text, in order. */
function secretsIn(text: string): string[] {
  const [first = '', ...others] = withoutSecrets(text).split(MASK);
  let start = first.length;
  return others.map((following, position) => {
    const end = position === others.length - 1 ? text.length - following.length : text.indexOf(following, start);
    const secret = text.slice(start, end);
    start = end + following.length;
    return secret;
  });
}

/** Fills the masks of one text with the secrets of another. */
export function withSecretsOf(source: string, masked: string): string {
  const secrets = masked.includes(MASK) ? secretsIn(source) : [];
  return masked.replaceAll(MASK, () => secrets.shift() ?? MASK);
}
