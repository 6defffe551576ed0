import { git } from './git.js';
import { checkSize } from './store.js';

/** A file's content in git. A submodule keeps its own. */
export interface Blob {
  readonly repository: string;
  readonly id: string;
}

/** A scan reads most of the `likely` blobs, so the first read fetches all those of its repository in one process. */
export function blobReader(likely: readonly Blob[]): (blob: Blob) => Buffer {
  const batches = new Map<string, Map<string, Buffer>>();
  return ({ repository, id }) => {
    if (!batches.has(repository)) {
      const ids = likely.flatMap((blob) => (blob.repository === repository ? blob.id : []));
      batches.set(repository, readBlobs(repository, ids));
    }
    const fetched = batches.get(repository)!.get(id);
    if (!fetched) checkSize(Number(git(repository, ['cat-file', '-s', id]).toString()));
    return fetched ?? git(repository, ['cat-file', 'blob', id]);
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
