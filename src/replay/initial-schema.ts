import type { Schema } from '../schema/model.js';
import { EMPTY_SCHEMA } from '../schema/schema.js';
import { GuardianError } from '../support/errors.js';
import { type Files, UnreadableFile } from '../support/files.js';
import type { Unread } from './history.js';
import type { Tools } from './server.js';
import { readSql, runSql } from './sql-file.js';

/** What the config's `initialSchema` builds, and the statements of it that leave that uncertain. */
export function readInitialSchema(
  tools: Tools,
  files: Files,
  base = EMPTY_SCHEMA,
): { schema: Schema; unread: readonly Unread[] } {
  const file = tools.project.settings.initialSchema;
  if (file === undefined) return { schema: base, unread: [] };
  try {
    const { after, unread } = runSql(tools, readSql(files, file), 'up', base);
    return { schema: after, unread: unread.filter(({ mayChangeSchema }) => mayChangeSchema) };
  } catch (error) {
    if (!(error instanceof UnreadableFile)) throw error;
    throw new GuardianError(
      `The initialSchema ${file} cannot be read: ${error.message}.`,
      'Point initialSchema at a schema-only SQL dump.',
    );
  }
}
