// The keys inside a column's `references` that Sequelize passes over.
import { entriesOf, withKeys, type WrittenAttribute } from '../../sequelize/arguments.js';
import { wordSet } from '../../sql/tokens.js';
import { isPlainObject, type Plain } from '../../support/plain.js';
import type { ColumnSite } from '../calls/sites.js';
import { harmOf, keysOf } from '../columns/expectations.js';
import { aliasMap, ATTRIBUTE_KEYS, type Found, keyMeant } from './stray-key.js';

const REFERENCE_KEYS = wordSet('model key deferrable');

const REFERENCE_ALIASES = aliasMap({ key: 'field column id targetkey referenceskey' });

export function referenceKeys({ definition, path }: WrittenAttribute): Found[] {
  const { references } = definition;
  if (!isPlainObject(references)) return [];
  const inside = [...path, 'references'] as const;
  return entriesOf(references).flatMap(([key, value]): Found[] => {
    if (REFERENCE_KEYS.has(key) || value === undefined) return [];
    const without = (args: readonly Plain[]) => withKeys(args, inside, { [key]: undefined });
    const base = { key: `references.${key}`, path: [...inside, key] as const };
    if (ATTRIBUTE_KEYS.has(key) && key !== 'field' && !(key in definition)) {
      const repair = (args: readonly Plain[]) => withKeys(without(args), path, { [key]: value });
      return [
        {
          ...base,
          cause: 'beside references',
          why: 'that belongs beside `references`',
          advice: 'Move it out.',
          harm: harmOf(key, value),
          repair,
        },
      ];
    }
    if (key === 'schema' && typeof value === 'string' && typeof references.model === 'string') {
      const holds = (site: ColumnSite) =>
        value !== 'public' && !keysOf(site).some(({ table }) => table.startsWith(`${value}.`));
      const harm = { impact: `the key points at a table outside ${value}`, holds };
      const model = { tableName: references.model, schema: value };
      return [
        {
          ...base,
          cause: 'inside model',
          why: 'it belongs inside `model`',
          advice: 'Move it.',
          harm,
          repair: (args) => withKeys(without(args), inside, { model }),
        },
      ];
    }
    if (keyMeant(key, REFERENCE_KEYS, REFERENCE_ALIASES) === 'key' && !references.key && typeof value === 'string') {
      const holds = (site: ColumnSite) => !keysOf(site).some((stored) => stored.references.includes(value));
      const harm = { impact: `the key points at id, not at ${value}`, holds };
      return [
        {
          ...base,
          cause: 'key',
          why: 'the key is `key`',
          advice: 'Write `key`.',
          harm,
          repair: (args) => withKeys(without(args), inside, { key: value }),
        },
      ];
    }
    return [
      {
        ...base,
        cause: 'unknown in references',
        why: 'a reference has only `model`, `key` and `deferrable`',
        advice: 'Remove it.',
        repair: without,
      },
    ];
  });
}
