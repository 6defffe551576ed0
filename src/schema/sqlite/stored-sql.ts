/** Keeps the text in `sqlite_master` as SQLite does: by editing what was written, never by printing it anew. */
import { quoteIdentifier } from '../../support/database.js';
import { isCalled, replaceWords, type Word, wordsOf } from '../sql-text.js';

const CONSTRAINT_START = /^(constraint|primary|unique|check|foreign)$/i;

function withoutEnd(words: Word[]): Word[] {
  return words.at(-1)?.text === ';' ? words.slice(0, -1) : words;
}

function slice(sql: string, words: readonly Word[]): string {
  return sql.slice(words[0]?.start, words.at(-1)?.end);
}

/** The column definitions and the table constraints of a CREATE TABLE. */
function items(sql: string): Word[][] {
  const found: Word[][] = [[]];
  let depth = 0;
  for (const word of wordsOf(sql)) {
    if (word.text === ')' && --depth === 0) break;
    if (depth === 1 && word.text === ',') found.push([]);
    else if (depth > 0) found.at(-1)!.push(word);
    if (word.text === '(') depth++;
  }
  return found;
}

function columnItems(sql: string): Word[][] {
  return items(sql).filter(([first]) => first && !CONSTRAINT_START.test(first.text));
}

export function createdText(sql: string): string {
  const words = withoutEnd(wordsOf(sql));
  const table = words.findIndex((word) => /^table$/i.test(word.text));
  const name = table + (/^if$/i.test(words[table + 1]?.text ?? '') ? 4 : 1);
  return `CREATE TABLE ${slice(sql, words.slice(words[name + 1]?.text === '.' ? name + 2 : name))}`;
}

/** `alter` is the ALTER TABLE … ADD COLUMN statement. */
export function withColumn(sql: string, alter: string): string {
  const words = withoutEnd(wordsOf(alter));
  const add = words.findIndex((word, position) => position > 2 && /^add$/i.test(word.text));
  const definition = slice(alter, words.slice(add + (/^column$/i.test(words[add + 1]?.text ?? '') ? 2 : 1)));
  const last = columnItems(sql).at(-1)?.at(-1);
  const at = (last && wordsOf(sql).find((word) => word.start >= last.end)?.start) ?? sql.length;
  return `${sql.slice(0, at)}, ${definition}${sql.slice(at)}`;
}

export function withoutColumn(sql: string, name: string): string {
  const columns = columnItems(sql);
  const at = columns.findIndex(([first]) => isCalled(first, name));
  if (at < 0) return sql;
  const next = columns[at + 1]?.[0];
  if (next) return sql.slice(0, columns[at]![0]!.start) + sql.slice(next.start);
  return sql.slice(0, sql.lastIndexOf(',', columns[at]![0]!.start)) + sql.slice(columns[at]!.at(-1)!.end);
}

/** Renames a table where the text defines it or refers to it. */
export function withTableName(sql: string, from: string, to: string): string {
  const words = wordsOf(sql).filter(
    (word, position, all) => isCalled(word, from) && /^(table|references)$/i.test(all[position - 1]?.text ?? ''),
  );
  return words.reduceRight(
    (text, { start, end }) => text.slice(0, start) + quoteIdentifier('sqlite', to) + text.slice(end),
    sql,
  );
}

/** Renames a column of `table` in the text of `owner`, which is that table or one that refers to it. */
export function withColumnName(sql: string, owner: string, table: string, from: string, to: string): string {
  const words = items(sql).flatMap((item) => {
    const isColumn = !CONSTRAINT_START.test(item[0]?.text ?? '');
    let scope = owner;
    return item.filter((word, position) => {
      if (/^references$/i.test(item[position - 2]?.text ?? '') && word.text === '(')
        scope = item[position - 1]?.name ?? '';
      if (word.text === ')') scope = owner;
      const isOther = (isColumn && position === 1) || /^(references|constraint)$/i.test(item[position - 1]?.text ?? '');
      return isCalled(word, from) && !isOther && scope.toLowerCase() === table.toLowerCase();
    });
  });
  return replaceWords(sql, words, to);
}

/** Whether a FOREIGN KEY that stands apart from the columns names this one. A column's own REFERENCES goes with it. */
export function hasTableKeyOn(sql: string, column: string): boolean {
  return items(sql).some((item) => {
    const own = item.slice(0, item.findIndex((word) => /^references$/i.test(word.text)) + 1);
    return CONSTRAINT_START.test(item[0]?.text ?? '') && own.some((word) => isCalled(word, column));
  });
}
