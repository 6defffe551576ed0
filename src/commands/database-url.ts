import { GuardianError } from '../support/errors.js';

export interface UrlFlags {
  readonly url?: string;
  readonly urlEnv?: string;
}

/** No variable is read unless it is named: a DATABASE_URL that happens to be set may lead anywhere. */
export function urlFrom({ url, urlEnv }: UrlFlags): string | undefined {
  if (urlEnv === undefined) return url;
  if (url !== undefined) throw new GuardianError('--url and --url-env cannot be combined.', 'Give one of them.');
  if (!/^\w+$/.test(urlEnv)) {
    throw new GuardianError(
      "--url-env takes a variable's name, not its value.",
      'Write --url-env DATABASE_URL, without the $.',
    );
  }
  const value = process.env[urlEnv];
  if (!value) {
    throw new GuardianError(`The environment variable ${urlEnv} is not set.`, "Set it to the database's URL.");
  }
  return value;
}
