// Reach it with `await import()`, as it is slow to load. It reads no config and no plugin.
import type { Options } from 'prettier';
import * as babel from 'prettier/plugins/babel';
import * as estree from 'prettier/plugins/estree';
import { format } from 'prettier/standalone';

export function formatCode(code: string, options: Options): Promise<string> {
  const plugins = [babel, estree] as Options['plugins'];
  return format(code, { ...options, parser: 'babel-ts', plugins, embeddedLanguageFormatting: 'off' });
}
