import type { Types } from '../types.js';

export const SQLITE_TYPES: Types = {
  resolve: (type) => type,
  format: ({ name, unsigned, args }) =>
    name + (unsigned ? ' unsigned' : '') + (args.length > 0 ? `(${args.join(',')})` : ''),
  fractionDigits: 0,
};
