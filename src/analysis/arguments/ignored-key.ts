// What is known of a key that Sequelize never reads, and the reasons that recur wherever it stands.
import type * as plan from '../../generate/steps.js';
import { entriesOf, withKeys } from '../../sequelize/arguments.js';
import type { Path } from '../../sequelize/signatures.js';
import { nearest } from '../../support/nearest.js';
import { isPlainObject, type Plain, type PlainObject, specialOf } from '../../support/plain.js';
import type { TableSite, WrittenCall } from '../calls/written-call.js';
import type { Loss } from '../columns/expectations.js';

type Repair = (args: readonly Plain[]) => Plain[];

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

/** A key of the object at `parent` among a call's arguments. */
export class WrittenKey {
  constructor(
    readonly call: WrittenCall,
    readonly parent: Path,
    readonly key: string,
    readonly value: Plain,
  ) {}

  /** A transaction is left out: in the wrong place it is reported as a call that does not carry it. */
  static allAt(call: WrittenCall, parent: Path, object: Plain): WrittenKey[] {
    return (isPlainObject(object) ? entriesOf(object) : [])
      .filter(([, value]) => value !== undefined && !specialOf(value, 'transaction'))
      .map(([key, value]) => new WrittenKey(call, parent, key, value));
  }

  get removed(): Repair {
    return (args) => withKeys(args, this.parent, { [this.key]: undefined });
  }

  /** Takes the key out, and sets `keys` on the object at `to`. */
  moved(to: Path, keys: PlainObject = { [this.key]: this.value }): Repair {
    return (args) => withKeys(this.removed(args), to, keys);
  }

  misspelled(meant: string, noun = 'key', value = this.value): Reason {
    const repair = this.moved(this.parent, { [meant]: value });
    return { cause: meant, why: `the ${noun} is \`${meant}\``, advice: `Write \`${meant}\`.`, repair };
  }

  /** It has its impact while the loss lasts, none when there never was any, and is dropped once a later step mends it. */
  ignored<Site extends TableSite>(reason: Reason<Site> | undefined, siteOf?: () => Site | undefined): IgnoredKey[] {
    if (!reason) return [];
    const { holds, advice = 'Remove it.', repair = reason.advice ? undefined : this.removed, ...rest } = reason;
    const found = { key: this.key, path: [...this.parent, this.key] as const, advice, repair, ...rest };
    if (!holds) return [found];
    const site = siteOf?.();
    if (!site || !holds(site)) return [{ ...found, impact: undefined }];
    return this.call.lasts(site, holds) ? [found] : [];
  }
}

export const BESIDE_REFERENCES = {
  cause: 'beside references',
  why: 'that belongs beside `references`',
  advice: 'Move it out.',
};

/** The key that was meant: one of `{ meant: 'alias alias' }` in lower case, or a known one spelled nearly alike. */
export function keyMeant(key: string, known: Iterable<string>, aliases: Record<string, string>): string | undefined {
  const bare = key.toLowerCase().replaceAll('_', '');
  return Object.keys(aliases).find((meant) => aliases[meant]!.split(' ').includes(bare)) ?? nearest(key, known);
}
