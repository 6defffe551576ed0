import type { RuleContext } from '../../engine/rule.js';
import type { CodeWriter } from '../../generate/writer.js';
import type { Path } from '../../sequelize/signatures.js';
import { wordSet } from '../../sql/tokens.js';
import { nearest } from '../../support/nearest.js';
import type { Plain } from '../../support/plain.js';
import { type ColumnSite, lasts } from '../calls/sites.js';
import type { Harm } from '../columns/expectations.js';

/** Something written in a call that Sequelize never reads. */
export interface StrayKey {
  readonly key: string;
  /** What to call it, where it is not the key itself that is ignored. */
  readonly label?: string;
  readonly path: Path;
  readonly column?: string;
  /** Keys with one cause make one finding. */
  readonly cause: string;
  /** A clause: why it is not read. */
  readonly why: string;
  /** What is lost. Absent when the schema is the same either way. */
  readonly impact?: string;
  /** A sentence. */
  readonly advice: string;
  /** Edits the call's arguments into what was meant. */
  readonly repair?: (args: readonly Plain[]) => Plain[];
  /** Statements that achieve what was meant, where no edit of the call can. */
  readonly statements?: (code: CodeWriter) => string;
}

/** A stray key of a column, before it has been weighed against the schema. */
export type Found = Omit<StrayKey, 'column' | 'impact'> & { readonly harm?: Harm };
/** Why a key is not read, and whatever else differs from advising to remove it. */
export type Reason = Pick<Found, 'cause' | 'why'> & Partial<Found>;

/** The key that was meant: one spelled nearly alike, or known by this name elsewhere. */
export function keyMeant(key: string, known: Iterable<string>, aliases: ReadonlyMap<string, string>) {
  return aliases.get(key.toLowerCase().replaceAll('_', '')) ?? nearest(key, known);
}

/** From `{ meant: 'alias alias' }`, with aliases in lower case. */
export function aliasMap(aliases: Record<string, string>): ReadonlyMap<string, string> {
  return new Map(Object.entries(aliases).flatMap(([meant, list]) => list.split(' ').map((alias) => [alias, meant])));
}

export const ATTRIBUTE_KEYS = wordSet(`type allowNull defaultValue unique primaryKey autoIncrement autoIncrementIdentity
  references onDelete onUpdate values field comment after first`);

/** Loud while the harm lasts, quiet once a later step has mended it, and a note when there never was any. */
export function weighed(found: Found, column: string, site: ColumnSite | undefined, context: RuleContext): StrayKey[] {
  const { harm, ...stray } = found;
  // What another step has to provide is no concern once it is there.
  if (!site || !harm?.holds(site)) return stray.statements ? [] : [{ ...stray, column }];
  return lasts(site, context, harm.holds) ? [{ ...stray, column, impact: harm.impact }] : [];
}
