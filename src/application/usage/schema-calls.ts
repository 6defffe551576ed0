// The schemas that the application gives its models as it runs.
import type { Project } from '../../discover/project.js';
import type { Files } from '../../support/files.js';
import { memo } from '../../support/memo.js';
import type { Model } from '../model.js';

const MAY_GIVE_SCHEMA = /chema\(|searchPath/;
const GIVES_SCHEMA =
  /(?:(\w{0,100})\s*\.(?:schema|withSchema)\(|\bsearchPath\s*:)\s*(?:(['"`])(\w+)\2|([\w.]{1,80}|[^\s)]))/g;
const NAMES_CONSTANT = /\b[A-Z_]{2,}$|public|shared/;

const callsIn = memo((project: Project) =>
  memo((files: Files) =>
    (project.sourceFiles ?? []).flatMap((file) => [...files.skim(file, MAY_GIVE_SCHEMA).matchAll(GIVES_SCHEMA)]),
  ),
);

const isCalled = (receiver: string) => (one: Model) =>
  [one.name, one.className].some((name) => name?.toLowerCase() === receiver.toLowerCase().replace(/(?<=.)model$/, ''));

/** The same as `schemaCalls`, for the calls that name this model. */
export function ownSchemaCalls(project: Project, files: Files, model: Model): (string | undefined)[] {
  return callsIn(project)(files).flatMap(([, receiver = '', , name, code = '']) =>
    isCalled(receiver)(model) && !NAMES_CONSTANT.test(code) ? [name] : [],
  );
}

/** What `Model.schema(…)` or a query's `searchPath` may give this model. Undefined stands for a computed name. */
export function schemaCalls(
  project: Project,
  files: Files,
  all: readonly Model[],
  model?: Model,
): (string | undefined)[] {
  return callsIn(project)(files)
    .filter(([, receiver = '']) => !model || isCalled(receiver)(model) || !all.some(isCalled(receiver)))
    .map(([, , , name]) => name);
}
