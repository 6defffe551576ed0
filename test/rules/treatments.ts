/** How fixes.test.ts follows the fix of a rule's example, and what must be true afterwards. */
export interface Treatment {
  /**
   * Where the fix's code goes: in place of the faulty `call`, `before` or `after` it, in place of the finding's `lines`,
   * as the body of `up` or `down`, or into a `new` migration. Later phases of a fix always get new migrations.
   * `prose`: the fix has no migration code, so the good example stands for having followed it.
   */
  paste: 'call' | 'before' | 'after' | 'lines' | 'up' | 'down' | 'new' | 'prose';
  /** The schema of the good example (the default) or of the bad one, or else one fact of the schema. */
  leaves?: 'good' | 'bad' | RegExp;
  /** In place of `leaves`: a fact of the bad example's schema that must be gone. */
  removes?: RegExp;
  /** A query that must find a row. Each table has the rows 101 to 103, and the last is NULL where it can be. */
  probe?: string;
  /** Otherwise every table must keep its rows. */
  deletesRows?: boolean;
  /** Why the rule still has a medium finding afterwards. */
  stays?: string;
  /** The fix takes a release of the code before it. */
  afterRelease?: boolean;
}

const moved = (column: string): Omit<Treatment, 'paste'> => ({
  leaves: new RegExp(`^customers\\.${column} `),
  probe: `SELECT 1 FROM customers WHERE ${column} = 'v101'`,
});

/** Every rule has a line here. */
export const TREATMENTS: Record<string, Treatment | Treatment['paste']> = {
  'syntax-error': 'prose',
  'missing-up': 'prose',
  'unlisted-migration': 'prose',
  'invalid-call': 'call',
  'invalid-sql': 'prose',
  'unknown-object': 'call',
  'duplicate-object': { paste: 'call', leaves: /^customers\.phone .*\(40\)/ },
  'migration-order': 'prose',
  'missing-extension': 'before',
  'missing-function': 'prose',
  'missing-schema': 'prose',
  'invalid-foreign-key': 'call',
  'dependent-object': 'call',
  'breaks-later-history': 'prose',
  'outside-tenant': 'call',
  'guard-sees-other-tenants': 'prose',
  'rejected-by-database': 'call',
  'seeder-violates-key': 'prose',
  'seeder-not-repeatable': 'prose',
  'empty-bulk-insert': 'prose',

  'drop-table': { paste: 'call', leaves: 'bad' },
  'drop-partition': { paste: 'call', leaves: 'bad', deletesRows: true },
  'broken-view': { paste: 'after', probe: 'SELECT phone FROM contacts' },
  'dependent-lost': { paste: 'new', probe: 'SELECT name FROM reachable' },
  'incomplete-row-security': 'new',
  'drop-column': 'call',
  'data-not-copied': { paste: 'up', ...moved('phone_number') },
  'unfiltered-write': { paste: 'call', probe: `SELECT 1 FROM customers HAVING COUNT(DISTINCT phone) = 3` },
  'narrowing-change': { paste: 'call', ...moved('phone_new') },
  'enum-value-removed': {
    paste: 'call',
    leaves: /^customers\.tier /,
    probe: `SELECT 1 FROM customers WHERE tier = 'free'`,
  },
  'sqlite-rebuild': { paste: 'call', probe: 'SELECT 1 FROM orders' },
  'not-null-without-default': { paste: 'call', leaves: 'bad' },
  'not-null-without-backfill': { paste: 'call', leaves: 'bad' },
  'unique-on-existing-rows': { paste: 'call', leaves: 'bad' },
  'unique-narrowed': { paste: 'call', leaves: /^customers: index \(name\)/ },
  'constraint-dropped': { paste: 'call', leaves: 'bad' },
  'foreign-key-on-existing-rows': { paste: 'call', leaves: 'bad' },
  'fails-on-existing-rows': { paste: 'call', leaves: 'bad' },
  'sync-force': 'lines',
  'sync-alter': 'lines',
  'sync-in-production': 'lines',

  'missing-down': 'down',
  'down-fails': 'down',
  'down-mismatch': 'down',
  'down-destroys-data': 'down',
  'not-reapplicable': 'down',

  'unawaited-operation': 'lines',
  'parallel-ddl': 'up',
  'missing-transaction-option': 'call',
  'unfinished-transaction': 'up',
  'swallowed-error': 'up',
  'non-atomic-migration': 'up',
  'transaction-around-mysql-ddl': 'prose',
  'model-in-migration': 'call',

  'ignored-option': 'call',
  'change-column-resets': 'call',
  'change-has-no-effect': 'call',
  'default-not-stored': 'call',
  'duplicate-constraint': 'call',
  'sequence-left-behind': { paste: 'after', probe: `SELECT 1 WHERE nextval('customers_id_seq') > 103` },

  'breaks-deployed-code': { paste: 'call', leaves: 'bad', afterRelease: true },
  'blocking-index': 'call',
  'table-rewrite': { paste: 'call', ...moved('phone_new') },
  'blocking-validation': 'call',
  'rename-column': { paste: 'call', ...moved('mobile') },
  'rename-table': { paste: 'call', leaves: 'bad', probe: 'SELECT 1 FROM clients' },
  'unbatched-backfill': 'call',
  'online-ddl-not-pinned': 'call',
  'missing-lock-timeout': { paste: 'call', leaves: 'bad' },
  'needs-escalation': 'prose',

  'missing-table': 'new',
  'missing-column': 'new',
  'upsert-without-index': 'prose',
  'refresh-without-index': 'prose',
  'unknown-column-in-query': 'prose',
  'extra-column': { paste: 'new', leaves: /^customers\.region .*"nullable":true/ },
  'column-mismatch': 'new',
  'enum-mismatch': 'new',
  'index-mismatch': 'new',
  'foreign-key-mismatch': { paste: 'new', leaves: /^orders: key .*"customers".*SET NULL/ },

  'foreign-key-actions': { paste: 'new', leaves: /^orders: key .*SET NULL/ },
  'required-without-default': 'prose',
  'one-way-association': 'prose',
  'unsuitable-type': {
    paste: 'new',
    leaves: /^products\.price_new .*\(19, ?4\)/,
    probe: 'SELECT 1 FROM products WHERE price_new = 102',
  },
  'timestamp-range': 'new',
  'model-fails-to-load': 'prose',
  'index-name-taken': 'prose',
  'naming-collision': 'prose',
  'shadowed-attribute': 'prose',
  'unique-with-soft-delete': { paste: 'new', leaves: /email.*(deletedAt|is_live)/ },
  'missing-unique': 'new',
  'missing-primary-key': { paste: 'new', leaves: /^visits: primary key \(id\)/ },

  'unindexed-foreign-key': 'new',
  'unindexed-query': 'new',
  'composite-index': { paste: 'new', leaves: /^orders: index \(city,placed_at\)/ },
  'redundant-index': 'new',
  'low-cardinality-index': { paste: 'new', removes: /^orders: index / },

  'timestamps-disabled': 'prose',
  'soft-delete': { paste: 'new', stays: 'The model must also say `paranoid`.', leaves: /^customers\.deletedAt / },
  'missing-check': 'new',
  'unvalidated-json': 'prose',
  'risky-cascade': { paste: 'new', leaves: /^orders: key .*RESTRICT/ },
  'legacy-table-option': 'call',
  'migration-name': 'prose',

  'unreadable-code': 'prose',
  'edited-migration': 'prose',
  'unused-suppression': 'prose',
};

/** The cases whose fix is not simply a call that takes the faulty one's place and gives the schema of the good twin. */
export const CASE_TREATMENTS: [RegExp, Treatment][] = [
  [/unique-group-name/, { paste: 'after' }],
  [/sequence-left-behind/, { paste: 'after' }],
  [/primary-key-ignored/, { paste: 'after', leaves: /^runways: primary key \(code\)/ }],
  [
    /rename-column-timestamp-default/,
    { paste: 'call', leaves: /^pings\.seen_at .*"nullable":false,"default":"current_timestamp/i },
  ],
  [
    /string-to-enum-with-default/,
    { paste: 'call', leaves: /^looms\.mode .*"values":\["idle","weaving"\],"default":"'idle'/ },
  ],
];
