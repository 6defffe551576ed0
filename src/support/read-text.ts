import { type Files, UnreadableFile } from './files.js';

export function requiredText(files: Files, file: string): string {
  const text = files.read(file);
  if (text === undefined) throw new UnreadableFile('there is no such file in the repository');
  return text;
}

/** For a file that is only searched for clues: one that is missing or cannot be read holds none. */
export function textOrEmpty(files: Files, file: string): string {
  try {
    return files.read(file) ?? '';
  } catch (error) {
    if (error instanceof UnreadableFile) return '';
    throw error;
  }
}
