// The schemas that the application gives its models as it runs.
import type { Project } from '../../discover/project.js';
import type { Files } from '../../support/files.js';
import { memo } from '../../support/memo.js';
import { textOrEmpty } from '../../support/read-text.js';
import type { Model } from '../model.js';

const GIVES_SCHEMA = /(?:(\w{0,100})\s*\.(?:schema|withSchema)\(|\bsearchPath\s*:)\s*(?:(['"`])(\w+)\2|[^\s)])/g;

const callsIn = memo((project: Project) =>
  memo((files: Files) =>
    (project.sourceFiles ?? []).flatMap((file) => {
      const text = textOrEmpty(files, file);
      return /chema\(|searchPath/.test(text) ? [...text.matchAll(GIVES_SCHEMA)] : [];
    }),
  ),
);

/** What `Model.schema(…)` or a query's `searchPath` may give this model. Undefined stands for a computed name. */
export function schemaCalls(
  project: Project,
  files: Files,
  all: readonly Model[],
  model?: Model,
): (string | undefined)[] {
  const isCalled = (receiver: string) => (one: Model) =>
    [one.name, one.className].some(
      (name) => name?.toLowerCase() === receiver.toLowerCase().replace(/(?<=.)model$/, ''),
    );
  return callsIn(project)(files)
    .filter(([, receiver = '']) => !model || isCalled(receiver)(model) || !all.some(isCalled(receiver)))
    .map(([, , , name]) => name);
}
