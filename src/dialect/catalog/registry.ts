import type { Relation, Term } from '../../sql/syntax.js';
import type { Dialect } from '../../support/database.js';
import { PG_CATALOG } from '../postgres/catalog-views.js';
import { SQLITE_CATALOG } from '../sqlite/catalog-views.js';
import { UnreadQuery } from './cells.js';
import { MYSQL_INFORMATION_SCHEMA, POSTGRES_INFORMATION_SCHEMA } from './information-schema.js';
import type { CatalogView } from './view.js';

function under(prefix: string, views: Record<string, CatalogView>): [string, CatalogView][] {
  return Object.entries(views).map(([name, view]) => [prefix + name, view]);
}

const MYSQL = new Map(under('information_schema.', MYSQL_INFORMATION_SCHEMA));
const VIEWS: Record<Dialect, ReadonlyMap<string, CatalogView>> = {
  mysql: MYSQL,
  mariadb: MYSQL,
  postgres: new Map([
    ...under('information_schema.', POSTGRES_INFORMATION_SCHEMA),
    ...under('', PG_CATALOG),
    ...under('pg_catalog.', PG_CATALOG),
  ]),
  sqlite: new Map(under('', SQLITE_CATALOG)),
};

/** The view that a FROM item names. `argument` is that of one of SQLite's table-valued PRAGMA functions. */
export function findCatalogView({ table, term }: Relation, dialect: Dialect): { view: CatalogView; argument?: Term } {
  const called = term?.kind === 'call' ? term : undefined;
  const name = called?.name ?? table ?? '';
  const view = VIEWS[dialect].get(dialect === 'postgres' ? name : name.toLowerCase());
  if (!view) throw new UnreadQuery(`${name} is not a catalog view`);
  return { view, argument: called?.operands[0] };
}
