import path from 'node:path';
import { RULES } from '../../rules/index.js';
import type { Dialect } from '../../src/support/database.js';
import { CASES } from '../support/cases.js';
import { analyseContents, ROOT, scanFiles } from '../support/scan.js';
import { codeOf } from './store.js';

interface FaultyCall {
  name: string;
  rule: string;
  dialect: Dialect;
  dbVersion?: string;
  bad: Record<string, string>;
  /** The same project as it was meant. */
  good: Record<string, string>;
  rows?: string;
}

/** Their fix is a sentence, or is about more than one call. */
const NOT_CODE =
  /syntax-error|missing-up|migration-order|^invalid-sql|needed-by-foreign-key|same-transaction|do-block|unpadded|first-statement/;
/** Their fix is a further statement, which goes before or after the call instead of replacing it. */
const BEFORE = /^dependent-object/;
const AFTER = /sequence-left-behind|unique-group-name|primary-key-ignored/;

/** Their good twin reaches its goal in another way than the fix. This is the fact that the fix must leave instead. */
export const OWN_EFFECTS: Record<string, RegExp> = {
  'dependent-object': /^customers\.phone .*varying\(60\)/,
  'duplicate-object': /^customers\.phone .*varchar\(40\)/,
  'mysql-rename-column-timestamp-default': /^pings\.seen_at .*"nullable":false,"default":"current_timestamp/i,
  'pg-change-column-primary-key-ignored': /^runways: primary key \(code\)/,
  'pg-string-to-enum-with-default': /^looms\.mode .*"values":\["idle","weaving"\],"default":"'idle'/,
};

/** Gives the fix the names that it is written with, whatever the migration calls its parameters. */
const USUAL_NAMES = `
var queryInterface, Sequelize;
const ownUp = module.exports.up;
module.exports.up = (first, second) => ownUp((queryInterface = first), (Sequelize = second));`;

const rules = RULES.filter(({ category }) => category === 'will-fail' || category === 'ignored');

/** The examples and cases in which one call fails or is ignored, as far as they are CommonJS. */
export const FAULTY_CALLS: FaultyCall[] = [
  ...rules.map(({ id, example }) => ({
    name: id,
    rule: id,
    dialect: example.dialect,
    bad: { ...example.files, ...example.bad },
    good: { ...example.files, ...example.good },
  })),
  ...CASES.filter(({ rule, file }) => rules.some(({ id }) => id === rule) && file.endsWith('.js')),
].filter(({ name }) => !NOT_CODE.test(name));

/** The project, with the code of the finding's fix in place of the call that it is about. */
export async function withFixApplied({
  name,
  rule,
  dialect,
  dbVersion,
  bad,
}: FaultyCall): Promise<Record<string, string>> {
  const { file, line, fix } = (await scanFiles(bad, { dialect, dbVersion })).findings.find(
    (finding) => finding.rule === rule,
  )!;
  const { history } = await analyseContents(bad, { dialect, dbVersion });
  const { up } = history.migrations.find((migration) => migration.file === path.join(ROOT, file))!;
  const { start, end } = up!.operations.find(({ place }) => place.line <= line && line <= place.endLine)!.place;
  const text = bad[file];
  const call = `await ${text.slice(start, end)};`;
  const body = [AFTER.test(name) ? call : '', codeOf(fix), BEFORE.test(name) ? call : ''].join('\n');
  const mended = `${text.slice(0, start)}(async () => {${body}})()${text.slice(end)}`;
  return { ...bad, [file]: mended + USUAL_NAMES };
}
