// What a piece of work asked of the files. Where another state of the repository answers alike, the work holds there too.
import { isDeepStrictEqual } from 'node:util';
import { type Files, UnreadableFile } from '../support/files.js';
import type { Workspace } from './workspace.js';

export type Question = readonly [method: Exclude<keyof Files, 'root'>, path: string];

export class Watcher {
  /** The given workspace, with every question noted. */
  readonly workspace: Workspace;
  private readonly questions: Question[] = [];

  constructor({ files, sources, settings }: Workspace) {
    this.workspace = {
      settings,
      files: {
        root: files.root,
        read: this.noting('read', files.read),
        kind: this.noting('kind', files.kind),
        list: this.noting('list', files.list),
        folders: this.noting('folders', files.folders),
        walk: this.noting('walk', files.walk),
      },
      sources: { get: this.noting('read', sources.get), forget: sources.forget },
    };
  }

  private noting<Answer>(method: Question[0], ask: (path: string) => Answer): (path: string) => Answer {
    const asked = new Set<string>();
    return (path) => {
      if (!asked.has(path)) this.questions.push([method, path]);
      asked.add(path);
      return ask(path);
    };
  }

  /** The questions that are new since the last call. */
  take(): readonly Question[] {
    return this.questions.splice(0);
  }
}

function answerOf(files: Files, [method, path]: Question): unknown {
  try {
    return files[method](path);
  } catch (error) {
    if (error instanceof UnreadableFile) return { refused: error.message };
    throw error;
  }
}

export function answerAlike(a: Files, b: Files, questions: readonly Question[]): boolean {
  return questions.every((question) => isDeepStrictEqual(answerOf(a, question), answerOf(b, question)));
}
