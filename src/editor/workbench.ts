// The projects that an editor has open, scanned with its unsaved texts in place of the files.
import { realpathSync } from 'node:fs';
import path from 'node:path';
import type { ProjectOptions } from '../config/options.js';
import { decode } from '../files/decode.js';
import { diskStore } from '../files/disk.js';
import { isInMigrationsFolder } from '../files/relevance.js';
import type { Crash } from '../engine/run-rules.js';
import type { Reviewed } from '../scan/review.js';
import { outcomeOf } from '../scan/scan.js';
import { homeOf } from '../scan/targets.js';
import { Session } from '../session/session.js';
import type { Storage } from '../session/storage.js';
import { GuardianError, messageOf, NothingFound } from '../support/errors.js';
import { hashOf } from '../support/hash.js';
import { withoutSecrets } from '../support/secrets.js';
import { type Note, notesByFile } from './notes.js';

/** What `guardian scan` would say in one folder. */
export interface View {
  readonly home: string;
  readonly projects: readonly Reviewed[];
  readonly notes: ReadonlyMap<string, readonly Note[]>;
  readonly crashes: readonly Crash[];
  /** Why there is nothing to say. */
  readonly error?: GuardianError;
}

/** Scans go by real paths. A file that has never been saved has only its folder's. */
export function realPathOf(file: string): string {
  try {
    return path.join(realpathSync(path.dirname(file)), path.basename(file));
  } catch {
    return path.dirname(file) === file ? file : path.join(realPathOf(path.dirname(file)), path.basename(file));
  }
}

export const hashOnDisk = (file: string) => diskStore(path.parse(file).root).hash(file);

export const isSaved = (file: string, text: string) => hashOnDisk(file) === hashOf(decode(Buffer.from(text)));

export const explained = (error: unknown) =>
  withoutSecrets(error instanceof GuardianError ? `${error.message} ${error.remedy}` : messageOf(error));

/** Why a view may lack findings. To have no project is no trouble. */
export function troublesOf({ error, crashes }: View): string[] {
  return [
    ...(error && !(error instanceof NothingFound) ? [explained(error)] : []),
    ...crashes.map(({ part, message }) => `The scan is incomplete: ${part} crashed: ${message}`),
  ];
}

export const hasRead = ({ projects }: View, file: string) => projects.some(({ texts }) => texts.has(file));

/** The folder to scan for a file that this view leaves out, as discovery does with examples, or that it failed on. */
export function ownHomeOf(file: string, view: View): string | undefined {
  if (hasRead(view, file) || !(view.error || isInMigrationsFolder(view.home, file))) return undefined;
  const home = homeOf(file);
  return home === view.home ? undefined : home;
}

export class Workbench {
  private readonly sessions = new Map<string, Session>();

  constructor(private readonly storage?: Storage) {}

  /** @param texts Those of the open files, saved or not. */
  sessionOf(home: string, texts: ReadonlyMap<string, string>): Session {
    const session = this.sessions.get(home) ?? new Session(this.storage, true);
    this.sessions.set(home, session);
    session.unsaved.clear();
    for (const [file, text] of texts) if (!isSaved(file, text)) session.unsaved.set(file, text);
    return session;
  }

  async view(
    home: string,
    texts: ReadonlyMap<string, string>,
    options?: Pick<ProjectOptions, 'pause' | 'focus'>,
  ): Promise<View> {
    try {
      const { report, projects = [] } = await outcomeOf({
        cwd: home,
        session: this.sessionOf(home, texts),
        ...options,
      });
      return { home, projects, notes: notesByFile(report, projects, home), crashes: report.errors };
    } catch (error) {
      if (!(error instanceof GuardianError)) throw error;
      return { home, projects: [], notes: new Map(), crashes: [], error };
    }
  }

  /** The folders in which a change can change a view. */
  get folders(): string[] {
    return [...this.sessions.values()].flatMap(({ folders }) => [...folders]);
  }

  keepOnly(homes: ReadonlySet<string>): void {
    for (const home of this.sessions.keys()) if (!homes.has(home)) this.sessions.delete(home);
  }

  save(): void {
    for (const session of this.sessions.values()) session.save();
  }
}
