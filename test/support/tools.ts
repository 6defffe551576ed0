import path from 'node:path';

/** Where .ci/run has installed actionlint, Neovim, pnpm, Yarn, husky and lefthook. */
export const TOOLS = process.env.GUARDIAN_TEST_TOOLS;

export function withTools(): NodeJS.ProcessEnv {
  const folders = TOOLS ? [path.join(TOOLS, 'bin'), path.join(TOOLS, 'node_modules', '.bin')] : [];
  return { PATH: [...folders, process.env.PATH].join(path.delimiter) };
}
