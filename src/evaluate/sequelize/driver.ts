// The driver's own connection, which code can borrow from Sequelize's pool.
import { getMember } from '../members.js';
import { Native, Obj, Prom, Unknown } from '../values.js';
import { operate } from './connection.js';

/** node-postgres's `query(text)`. It gives an object with the rows, where Sequelize gives a pair. */
export function driverQuery(): Native {
  return new Native('query', function* ({ machine, args, site }) {
    const sent = yield* operate(machine, { method: 'query', args, site });
    if (!(sent instanceof Prom) || sent.rejection) return sent;
    const result = Obj.of({ rows: yield* getMember(machine, sent.value, '0', site) });
    result.open = new Unknown('the result of a query', { origin: 'rows' });
    return new Prom(result, sent.clock);
  });
}
