import { type Command, InvalidArgumentError, Option } from 'commander';

const A_DAY = 86_400;

export function secondsOption(flags: string, description: string, standard: number): Option {
  return new Option(flags, description).default(standard).argParser((written) => {
    const seconds = Number(written);
    if (seconds > 0 && seconds <= A_DAY) return seconds;
    throw new InvalidArgumentError(`Give a number of seconds, above 0 and at most ${A_DAY}.`);
  });
}

/** The flags of `UrlFlags`. */
export function withUrlFlags(command: Command, purpose: string): Command {
  return command
    .option('--url <url>', `${purpose}: postgres://USER:PASSWORD@HOST:PORT/DATABASE, or mysql://…`)
    .option(
      '--url-env <name>',
      'read that URL from this environment variable, to keep the password off the command line',
    );
}

/** The flags of `SelectionOptions`. */
export function withSelectionFlags(command: Command): Command {
  return command
    .option('--since <ref>', 'only the migrations changed since the merge base with this ref')
    .option('--from <migration>', 'only this migration and the later ones');
}

export function deployedOption(): Option {
  return new Option(
    '--deployed <ref>',
    'the release in production: its migrations are history, and its code must keep working',
  );
}
