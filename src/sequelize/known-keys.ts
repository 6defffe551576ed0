// The keys that Sequelize reads in the arguments of a call.
import { wordSet } from '../sql/tokens.js';

export const ATTRIBUTE_KEYS = wordSet(`type allowNull defaultValue unique primaryKey autoIncrement autoIncrementIdentity
  references onDelete onUpdate values field comment after first`);
export const REFERENCE_KEYS = wordSet('model key deferrable');
export const INDEX_FIELD_KEYS = wordSet('name attribute order length collate operator');

export const QUERY_OPTIONS =
  wordSet(`transaction logging benchmark raw type plain nest replacements bind retry useMaster model
  mapToModel fieldMap instance searchPath supportsSearchPath showWarnings logQueryParameters hooks`);

/**
 * What each call reads besides those. Options that only another dialect reads are listed too where nothing is
 * lost without them, so that one migration can serve several databases.
 */
export const OPTIONS = new Map(
  Object.entries({
    createTable: `uniqueKeys schema comment engine charset collate initialAutoIncrement rowFormat force ifNotExists
      withoutForeignKeyConstraints`,
    dropTable: 'cascade force ifExists',
    renameTable: '',
    addColumn: '',
    changeColumn: '',
    removeColumn: '',
    renameColumn: '',
    addIndex: 'fields name unique type using operator where concurrently parser prefix',
    removeIndex: 'concurrently ifExists',
    addConstraint: 'fields name type where references onDelete onUpdate deferrable defaultValue',
    removeConstraint: '',
    bulkInsert: 'ignoreDuplicates updateOnDuplicate upsertKeys conflictWhere returning omitNull',
    bulkUpdate: 'limit returning omitNull bindParam',
    bulkDelete: 'limit truncate cascade restartIdentity returning force',
  }).map(([method, keys]) => [method, wordSet(keys)]),
);
