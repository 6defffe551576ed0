import type { Cause } from '../../src/analysis/failures/failed-call.js';
import { refusal, type Refused, refusedCalls } from '../../src/analysis/failures/refusals.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample, migrationFile, raw, resizePhone } from '../../src/generate/examples/migrations.js';
import { findNamed, findTable } from '../../src/schema/lookup.js';
import { lines } from '../../src/support/prose.js';

function release({ error, operation: { before }, code, context }: Refused): Pick<Cause, 'fix' | 'trace'> {
  const { dialect } = context.database;
  const { kind, name = '', table: owner = '' } = error.object ?? {};
  const table = findTable(before, owner, dialect);
  const view = kind === 'view' && before.views.get(name);
  if (view) {
    const drop = code.query(`DROP ${code.ddl.view(view)}`);
    return { fix: lines('Drop the view first, and create it again afterwards.', drop), trace: [view.origin.place] };
  }
  const key = table && kind === 'constraint' && findNamed(table.foreignKeys, name, dialect);
  if (key && error.fault !== 'index needed') {
    const drop = code.removeConstraint(table.name, key.name, 'FOREIGN KEY');
    return { fix: lines('Drop the foreign key first.', drop), trace: [key.origin.place] };
  }
  const index = table && kind === 'constraint' && !key && findNamed(table.indexes, name, dialect);
  if (index) {
    return { fix: lines('Drop the constraint, which takes its index along.', code.removeConstraint(table.name, name)) };
  }
  return { fix: error.remedy ?? 'Drop or change what depends on it first.' };
}

const CREATE_VIEW = raw('CREATE VIEW phone_book AS SELECT name, phone FROM customers');
const DROP_VIEW = raw('DROP VIEW phone_book');

const withoutView = (step: string) => lines(DROP_VIEW, step, CREATE_VIEW);

export const dependentObject: Rule = {
  id: 'dependent-object',
  category: 'will-fail',
  severity: 'critical',
  core: true,
  summary: 'A step drops or changes something that a key, a constraint or a view needs.',
  why: 'The database refuses until the dependent object is gone. On MySQL that includes the last index that serves a foreign key.',
  example: changeExample(
    'postgres',
    [resizePhone(60), resizePhone(40)],
    [withoutView(resizePhone(60)), withoutView(resizePhone(40))],
    {
      'migrations/015-create-phone-book.js': migrationFile([CREATE_VIEW, DROP_VIEW]),
    },
  ),
  *checkMigration(migration, context) {
    for (const refused of refusedCalls(migration, context, 'dependent')) yield refusal(refused, release(refused));
  },
};
