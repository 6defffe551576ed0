/** Guardian could not do its job. The command line prints the cause and the remedy, and exits with 2. */
export class GuardianError extends Error {
  override readonly name = 'GuardianError';

  constructor(
    cause: string,
    readonly remedy: string,
  ) {
    super(cause);
  }
}

/** A database could not be reached. The cause and the remedy are printed on one line, for the log of a deployment. */
export class ConnectionError extends GuardianError {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** There are no Sequelize migrations or models here. That is no error when a hook passes unrelated files. */
export class NothingFound extends GuardianError {}
