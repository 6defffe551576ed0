import { git } from './git.js';
import { checkSize } from './store.js';

/** Reads git's blobs by id. A scan reads most of the `likely` ones, so the first read fetches them all in one process. */
export function blobReader(root: string, likely: readonly string[]): (id: string) => Buffer {
  let batch: Map<string, Buffer> | undefined;
  return (id) => {
    batch ??= readBlobs(root, likely);
    if (!batch.has(id)) checkSize(Number(git(root, ['cat-file', '-s', id]).toString()));
    return batch.get(id) ?? git(root, ['cat-file', 'blob', id]);
  };
}

function readBlobs(root: string, ids: readonly string[]): Map<string, Buffer> {
  const output = git(root, ['cat-file', '--batch'], ids.map((id) => `${id}\n`).join(''));
  const blobs = new Map<string, Buffer>();
  for (let at = 0; at < output.length;) {
    const start = output.indexOf('\n', at) + 1;
    const [id = '', type, size] = output.toString('latin1', at, start - 1).split(' ');
    if (type === 'blob') blobs.set(id, output.subarray(start, start + Number(size)));
    at = type === 'blob' ? start + Number(size) + 1 : start;
  }
  return blobs;
}
