// What is known of a key that Sequelize never reads, and the reasons that recur wherever it stands.
import type * as plan from '../../generate/steps.js';
import { entriesOf, withKeys } from '../../sequelize/arguments.js';
import type { Path } from '../../sequelize/signatures.js';
import { nearest } from '../../support/nearest.js';
import { isPlainObject, type Plain, type PlainObject, specialOf } from '../../support/plain.js';
import type { TableSite } from '../calls/sites.js';
import type { WrittenCall } from '../calls/written-call.js';
import type { Loss } from '../columns/expectations.js';

type Repair = (args: readonly Plain[]) => Plain[];

/** A key of the object at `parent` among a call's arguments. */
export interface WrittenKey {
  readonly call: WrittenCall;
  readonly parent: Path;
  readonly key: string;
  readonly value: Plain;
}

export interface IgnoredKey {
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
  readonly repair?: Repair;
  /** What achieves that where no edit of the call can. */
  readonly steps?: plan.Steps;
}

/** Why a key is not read. With no `advice` it is to be removed. With `holds`, the impact depends on the schema. */
export type Reason<Site = TableSite> = Pick<IgnoredKey, 'cause' | 'why'> & Partial<IgnoredKey & Loss<Site>>;

/** A transaction is left out: in the wrong place it is reported as a call that does not carry it. */
export function keysAt(call: WrittenCall, parent: Path, object: Plain): WrittenKey[] {
  return (isPlainObject(object) ? entriesOf(object) : [])
    .filter(([, value]) => value !== undefined && !specialOf(value, 'transaction'))
    .map(([key, value]) => ({ call, parent, key, value }));
}

export function removed({ parent, key }: WrittenKey): Repair {
  return (args) => withKeys(args, parent, { [key]: undefined });
}

/** Takes the key out, and sets `keys` on the object at `to`. */
export function moved(written: WrittenKey, to: Path, keys: PlainObject = { [written.key]: written.value }): Repair {
  return (args) => withKeys(removed(written)(args), to, keys);
}

export function misspelled(written: WrittenKey, meant: string, noun = 'key'): Reason {
  const repair = moved(written, written.parent, { [meant]: written.value });
  return { cause: meant, why: `the ${noun} is \`${meant}\``, advice: `Write \`${meant}\`.`, repair };
}

export function besideReferences(repair: Repair): Reason {
  return { cause: 'beside references', why: 'that belongs beside `references`', advice: 'Move it out.', repair };
}

/** Finds the key that was meant: one spelled nearly alike, or one of `{ meant: 'alias alias' }` in lower case. */
export function keyFinder(known: Iterable<string>, aliases: Record<string, string>) {
  const meantBy = new Map(
    Object.entries(aliases).flatMap(([meant, list]) => list.split(' ').map((alias) => [alias, meant])),
  );
  return (key: string, among = known) => meantBy.get(key.toLowerCase().replaceAll('_', '')) ?? nearest(key, among);
}

/** It has its impact while the loss lasts, none when there never was any, and is dropped once a later step has mended it. */
export function ignored<Site extends TableSite>(
  written: WrittenKey,
  reason: Reason<Site> | undefined,
  siteOf?: () => Site | undefined,
): IgnoredKey[] {
  if (!reason) return [];
  const { call, parent, key } = written;
  const { holds, advice = 'Remove it.', repair = reason.advice ? undefined : removed(written), ...rest } = reason;
  const found = { key, path: [...parent, key] as const, advice, repair, ...rest };
  if (!holds) return [found];
  const site = siteOf?.();
  if (!site || !holds(site)) return [{ ...found, impact: undefined }];
  return call.lasts(site, holds) ? [found] : [];
}
