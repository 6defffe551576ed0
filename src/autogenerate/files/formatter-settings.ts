// The settings of Prettier, oxfmt, Biome and EditorConfig. A script is read by the evaluator, and is never run.
import path from 'node:path';
import picomatch from 'picomatch';
import { dependsOn } from '../../discover/manifest.js';
import type { Package } from '../../discover/package.js';
import { toPlain } from '../../evaluate/plain.js';
import { ancestors, relativePath, SCRIPT_EXTENSION } from '../../files/paths.js';
import { isPlainObject, type Plain, type PlainObject } from '../../support/plain.js';
import type { Layout } from './layout.js';

const SCRIPTS = ['.js', '.cjs', '.mjs', '.ts', '.cts', '.mts'];
const PRETTIER = [
  'package.json',
  ...['', '.json', '.yaml', '.yml', '.json5', ...SCRIPTS, '.toml'].map((extension) => `.prettierrc${extension}`),
  ...SCRIPTS.map((extension) => `prettier.config${extension}`),
];
const OXFMT = ['.oxfmtrc.json', '.oxfmtrc.jsonc'];
const BIOME = ['biome.json', 'biome.jsonc'];
const LONGEST_GLOB = 200;

const FLAG = [true, false];
/** The values that each option may have; a number is the greatest. */
const VALUES: Record<string, readonly Plain[] | number> = {
  printWidth: 10_000,
  tabWidth: 16,
  useTabs: FLAG,
  semi: FLAG,
  singleQuote: FLAG,
  bracketSpacing: FLAG,
  quoteProps: ['as-needed', 'consistent', 'preserve'],
  trailingComma: ['all', 'es5', 'none'],
  arrowParens: ['always', 'avoid'],
  objectWrap: ['preserve', 'collapse'],
  endOfLine: ['lf', 'crlf'],
};
const DEFAULTS: Layout = {
  printWidth: 80,
  tabWidth: 2,
  useTabs: false,
  semi: true,
  singleQuote: false,
  bracketSpacing: true,
  trailingComma: 'all',
  arrowParens: 'always',
  spaceBeforeParameters: false,
};

const objectOf = (value: Plain): PlainObject => (isPlainObject(value) ? value : {});
const listOf = (value: Plain): readonly Plain[] => (Array.isArray(value) ? value : [value]);

function valid(options: PlainObject): Layout {
  const isValid = ([key, value]: [string, Plain]) => {
    const allowed = Object.hasOwn(VALUES, key) ? VALUES[key]! : [];
    if (typeof allowed !== 'number') return allowed.includes(value);
    return Number.isInteger(value) && Number(value) > 0 && Number(value) <= allowed;
  };
  return Object.fromEntries(Object.entries(options).filter(isValid));
}

/** A glob with no slash is for a name in any folder. */
function matches(globs: Plain, config: string, file: string): boolean {
  const relative = relativePath(path.dirname(config), file);
  const fits = (glob: string) =>
    glob.length > 0 &&
    picomatch.isMatch(relative, glob.includes('/') ? glob.replace(/^\.?\//, '') : `**/${glob}`, { dot: true });
  const all = listOf(globs).filter((glob): glob is string => typeof glob === 'string' && glob.length < LONGEST_GLOB);
  return all.findLast((glob) => fits(glob.replace(/^!+/, '')))?.startsWith('!') === false;
}

/** `key = value` lines under `[section]` lines, as EditorConfig and plain TOML have them. The first has no name. */
function sectionsOf(text: string): { name: string; values: PlainObject }[] {
  const valueOf = (word: string) => (/^(?:true|false|\d+)$/.test(word) ? (JSON.parse(word) as Plain) : word);
  return `[]\n${text}`.split(/^[ \t]*(?=\[)/m).map((section) => {
    const pairs = section.matchAll(/^[ \t]*(\w+)[ \t]*=[ \t]*["']?([\w-]+)/gm);
    return {
      name: /^\[(.*)\]/.exec(section)?.[1] ?? '',
      values: Object.fromEntries(Array.from(pairs, ([, key, word]) => [key!, valueOf(word!.toLowerCase())])),
    };
  });
}

function editorConfig(home: Package, folders: readonly string[], file: string): Layout {
  let stated: PlainObject = {};
  for (const folder of folders) {
    const config = path.join(folder, '.editorconfig');
    const [first, ...sections] = sectionsOf(home.text(config));
    const own = sections.filter(({ name }) => matches(name.replace(/\*\*(?=\.)/, '**/*'), config, file));
    stated = Object.assign({}, ...own.map(({ values }) => values), stated) as PlainObject;
    if (first?.values.root) break;
  }
  const is = (key: string, yes: string, no: string) => stated[key] === yes || (stated[key] === no ? false : null);
  return valid({
    useTabs: is('indent_style', 'tab', 'space'),
    tabWidth: typeof stated.indent_size === 'number' ? stated.indent_size : stated.tab_width,
    printWidth: stated.max_line_length,
    endOfLine: stated.end_of_line,
    singleQuote: is('quote_type', 'single', 'double'),
  });
}

async function dataIn(home: Package, config: string): Promise<Plain> {
  const text = home.text(config);
  if (SCRIPT_EXTENSION.test(config)) {
    const { modules } = home.inspector().machine;
    return toPlain(modules.defaultOf(modules.load(config)));
  }
  if (config.endsWith('.toml')) return sectionsOf(text)[0]?.values;
  const json = home.workspace.files.json(config, /^/) as PlainObject | undefined;
  if (config.endsWith('package.json')) return json?.prettier;
  if (/^\s*(?:\{\s*["/}]|\/[/*])/.test(text) && !config.endsWith('5')) return json;
  const { parseDocument } = await import('yaml');
  const document = parseDocument(text.replace(/(?:^|\s)\/\/.*/g, ''));
  return document.errors.length === 0 ? (document.toJS({ maxAliasCount: -1 }) as Plain) : undefined;
}

function prettierOptions(data: PlainObject, config: string, file: string): Layout {
  const overrides = listOf(data.overrides)
    .map(objectOf)
    .filter(({ files, excludeFiles }) => matches(files, config, file) && !matches(excludeFiles, config, file));
  return Object.assign(valid(data), ...overrides.map(({ options }) => valid(objectOf(options)))) as Layout;
}

function biomeOptions(data: PlainObject, config: string, file: string): Layout | undefined {
  const overrides = listOf(data.overrides).map(objectOf);
  const parts = [data, ...overrides.filter(({ include, includes }) => matches(includes ?? include, config, file))];
  const formatters = parts.flatMap((part) => [part.formatter, objectOf(part.javascript).formatter]);
  const stated = Object.assign({}, ...formatters.map(objectOf)) as PlainObject;
  if (stated.enabled === false) return undefined;
  const is = (key: string, value: string) => stated[key] && stated[key] === value;
  return valid({
    printWidth: stated.lineWidth,
    tabWidth: stated.indentWidth,
    useTabs: is('indentStyle', 'tab'),
    semi: is('semicolons', 'always'),
    singleQuote: is('quoteStyle', 'single'),
    bracketSpacing: stated.bracketSpacing,
    quoteProps: is('quoteProperties', 'preserve') && 'preserve',
    trailingComma: stated.trailingCommas ?? stated.trailingComma,
    arrowParens: is('arrowParentheses', 'asNeeded') && 'avoid',
    endOfLine: stated.lineEnding,
  });
}

function prettierDefaults({ manifests }: Package): Layout {
  const range = manifests.map(({ dependencies }) => dependencies.get('prettier')).find(Boolean);
  const major = Number(/\d+/.exec(range ?? '')?.[0] ?? 3);
  if (major < 2) return { ...DEFAULTS, trailingComma: 'none', arrowParens: 'avoid' };
  return major < 3 ? { ...DEFAULTS, trailingComma: 'es5' } : DEFAULTS;
}

async function isIgnored(home: Package, folders: readonly string[], file: string, own: Plain): Promise<boolean> {
  const { default: ignore } = await import('ignore');
  return folders.some((folder) => {
    const patterns = [home.text(path.join(folder, '.prettierignore')), ...listOf(own)].join('\n');
    return patterns.trim() !== '' && ignore().add(patterns).ignores(relativePath(folder, file));
  });
}

/** The layout of a new file. `seen` is that of its neighbours, which serves where no formatter has a say. */
export async function settledLayout(home: Package, file: string, seen: Layout): Promise<Layout> {
  const { files } = home.workspace;
  const folders = ancestors(path.dirname(file), files.root);
  const edited = editorConfig(home, folders, file);
  const { endOfLine } = seen;
  const configs = folders.flatMap((folder) => {
    const present = files.list(folder);
    return [...OXFMT, ...PRETTIER, ...BIOME]
      .filter((name) => present.includes(name))
      .map((name) => path.join(folder, name));
  });
  for (const config of configs) {
    const data = await dataIn(home, config);
    const name = path.basename(config);
    if (data === undefined && name === 'package.json') continue;
    // The name of a shared config, or a script that takes one in.
    const isBorrowed = !isPlainObject(data) || (SCRIPT_EXTENSION.test(name) && home.text(config).includes('...'));
    const stated = objectOf(data);
    if (BIOME.includes(name)) {
      const options = biomeOptions(stated, config, file);
      if (options) {
        return { endOfLine, ...(stated.extends ? seen : { ...DEFAULTS, useTabs: true }), ...edited, ...options };
      }
      continue;
    }
    if (await isIgnored(home, folders, file, stated.ignorePatterns)) return { ...seen, ...edited };
    const defaults = OXFMT.includes(name) ? { ...DEFAULTS, printWidth: 100 } : prettierDefaults(home);
    return { endOfLine, ...(isBorrowed ? seen : defaults), ...edited, ...prettierOptions(stated, config, file) };
  }
  // Prettier needs no config, but then the files show whether it is used on them.
  const isFormatted = dependsOn(home.manifests, /^prettier$/) && !seen.singleQuote && seen.printWidth === 80;
  return { ...seen, ...(isFormatted && { trailingComma: prettierDefaults(home).trailingComma }), ...edited };
}
