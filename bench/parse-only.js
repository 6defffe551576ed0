// The baseline: parses the files named on standard input with typescript-estree, and does nothing else.
import { readFileSync } from 'node:fs';
import { parse } from '@typescript-eslint/typescript-estree';

for (const file of JSON.parse(readFileSync(0, 'utf8'))) {
  parse(readFileSync(file, 'utf8'), { filePath: file, loc: true, range: true });
}
