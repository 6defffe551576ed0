import type { Grants } from '../dialect/client.js';
import { isDenied } from '../dialect/denied.js';
import type { Connection } from '../live/connection.js';
import type { NotChecked, OpenTransaction } from './report.js';

type View = Partial<Record<'sees' | 'replica' | 'tracks', boolean | number>>;

function obstacleIn({ sees, replica, tracks }: View, grants: Grants): Omit<NotChecked, 'what'> | undefined {
  if (!sees) return { reason: 'this user cannot see other sessions', grant: grants.toSeeSessions };
  if (replica) return { reason: 'this server is read-only, and the ones that matter are on the primary' };
  return tracks ? undefined : { reason: 'the server has track_activities off' };
}

/** The transactions that have been open for `seconds` or more, or why they cannot be seen. */
export async function readLongTransactions(
  { server, query }: Connection,
  seconds: number,
  grants: Grants,
): Promise<OpenTransaction[] | NotChecked> {
  const queries = server.client.host?.openTransactions;
  if (!queries) return [];
  const [view = {}] = await query<View>(queries.view).catch((error: unknown) => {
    if (isDenied(error)) return [];
    throw error;
  });
  const obstacle = obstacleIn(view, grants);
  if (obstacle) return { what: 'Long-running transactions', ...obstacle };
  return (await query<OpenTransaction>(queries.list))
    .filter((row) => row.seconds !== null && Number(row.seconds) >= seconds)
    .map((row) => ({ ...row, seconds: Math.floor(Number(row.seconds)) }))
    .sort((a, b) => b.seconds - a.seconds);
}
