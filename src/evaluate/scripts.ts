import path from 'node:path';
import { SCRIPT_EXTENSION } from '../files/paths.js';
import { UnreadableFile } from '../support/files.js';
import { toText } from './coerce.js';
import type { Machine } from './machine.js';
import { Unknown, type Value } from './values.js';

const SCHEMA_WORK =
  /\b(?:alter|create|drop|rename)\s+(?:\w+\s+){0,3}(?:table|index|type|view|schema)\b|queryInterface|\.sync\(|child_process|\bumzug\b/i;

/**
 * Whether a command that a migration starts is a script of the project in which nothing changes the schema.
 * Such a backfill stays unread, but need not make every table uncertain.
 */
export function runsRowScript(machine: Machine, args: readonly Value[]): boolean {
  const texts = args.slice(0, 2).map((arg) => toText(machine, arg));
  if (texts[0] instanceof Unknown) return false;
  const words = texts.flatMap((text) => (typeof text === 'string' ? text.split(/[\s,"']+/) : []));
  const scripts = words.filter((word) => SCRIPT_EXTENSION.test(word));
  return (
    scripts.length > 0 &&
    scripts.every((script) => {
      const file = machine.modules.resolver.fileAt(path.resolve(machine.options.cwd, script));
      try {
        const text = file && machine.workspace.files.read(file);
        return text !== undefined && !SCHEMA_WORK.test(text);
      } catch (error) {
        if (error instanceof UnreadableFile) return false;
        throw error;
      }
    })
  );
}
