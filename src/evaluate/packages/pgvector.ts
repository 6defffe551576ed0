// pgvector's package, which adds its types to Sequelize's.
import { namespace } from '../builtins/define.js';
import { toPlain } from '../plain.js';
import { type Implementation, Unknown, type Value } from '../values.js';

export const IMPORTS_PGVECTOR = /['"]pgvector\/sequelize['"]/;

export const VECTOR_TYPES = new Set(['VECTOR', 'HALFVEC', 'SPARSEVEC']);

const toSql: Implementation = ({ args: [values] }) => {
  const plain = toPlain(values);
  const isKnown = Array.isArray(plain) && plain.every((value) => typeof value === 'number');
  return isKnown ? JSON.stringify(plain) : new Unknown('a vector');
};

export function pgvectorPackage(name: string): Value {
  const register = () => undefined;
  return namespace(name, { registerType: register, registerTypes: register, toSql });
}
