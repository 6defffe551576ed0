import type { ForeignKey, Table } from '../../../src/schema/model.js';
import type { CodeWriter } from '../code.js';
import { lines } from '../prose.js';
import { addForeignKeyOnline } from '../recipes.js';

/** No database can change a key in place. */
export function replaceKey(code: CodeWriter, { name }: Table, old: ForeignKey | undefined, key: ForeignKey): string {
  if (code.database.dialect === 'sqlite')
    return code.comment(`SQLite takes it only in a new table: ${code.ddl.foreignKey({ ...key, name: null })}`);
  return lines(old && code.removeConstraint(name, old.name, 'FOREIGN KEY'), addForeignKeyOnline(code, name, key));
}
