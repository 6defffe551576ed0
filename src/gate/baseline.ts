import path from 'node:path';
import { locateStored, projectKey, readStored, writeStored } from '../config/stored.js';
import type { Project } from '../discover/project.js';
import type { Finding } from '../engine/finding.js';
import { relativePath } from '../files/paths.js';
import type { Workspace } from '../parse/workspace.js';
import { groupBy, uniqueBy } from '../support/group.js';
import { withoutSecrets } from '../support/secrets.js';
import { compareText } from '../support/text.js';

const BASELINE = {
  name: '.guardian-baseline.json',
  version: 1,
  command: 'guardian baseline',
  schema: async () => (await import('../config/schema.js')).baselineSchema,
};

/** `file` and `fingerprint` identify it. The rest is for whoever reviews the file. */
interface Entry {
  readonly project: string;
  readonly file: string;
  readonly rule: string;
  readonly message: string;
  readonly fingerprint: string;
}

interface Scanned {
  readonly project: Project;
  readonly workspace: Workspace;
}

const keyOf = ({ file, fingerprint }: Pick<Entry, 'file' | 'fingerprint'>) => `${fingerprint} ${file}`;

async function load({ project, workspace }: Scanned) {
  const file = locateStored(BASELINE, project, workspace);
  const stored = await readStored(BASELINE, file, workspace);
  return { file, exists: stored !== undefined, entries: stored?.findings ?? [] };
}

/** Tells whether the project's baseline accepts a finding; undefined when it has none. */
export async function readBaseline(scanned: Scanned): Promise<((finding: Finding) => boolean) | undefined> {
  const { file, exists, entries } = await load(scanned);
  if (!exists) return undefined;
  const keys = new Set(entries.map(keyOf));
  return ({ place, folder, fingerprint }) =>
    keys.has(keyOf({ file: relativePath(path.dirname(file), folder ?? place.file), fingerprint }));
}

export interface BaselineUpdate {
  readonly file: string;
  readonly total: number;
  readonly added: number;
  readonly dropped: number;
  /** False when there was nothing to prune. */
  readonly written: boolean;
}

type WithFindings = Scanned & { readonly findings: readonly Finding[] };

async function update(results: readonly [WithFindings, ...WithFindings[]], prune: boolean) {
  const { file, exists, entries } = await load(results[0]);
  const folder = path.dirname(file);
  const current = results.flatMap(({ project, findings }) =>
    findings.map(({ place, folder: about, rule, message, fingerprint }) => ({
      project: projectKey(project, file),
      file: relativePath(folder, about ?? place.file),
      rule: rule.id,
      message: withoutSecrets(message),
      fingerprint,
    })),
  );
  const scanned = new Set(results.map(({ project }) => projectKey(project, file)));
  const unscanned = entries.filter(
    ({ project }) => !scanned.has(project) && results[0].workspace.files.kind(path.resolve(folder, project)),
  );
  const old = new Set(entries.map(keyOf));
  const findings = uniqueBy([...current.filter((entry) => !prune || old.has(keyOf(entry))), ...unscanned], keyOf);
  const order = (entry: Entry) => [entry.file, entry.rule, entry.message, entry.fingerprint].join('\0');
  findings.sort((a, b) => compareText(order(a), order(b)));
  const written = exists || !prune;
  if (written) writeStored(BASELINE, file, { findings });
  const added = findings.filter((entry) => !old.has(keyOf(entry))).length;
  return { file, total: findings.length, added, dropped: old.size + added - findings.length, written };
}

/**
 * Accepts the findings or, when pruning, only drops the entries that were fixed. Entries of projects that were not
 * scanned stay.
 */
export function writeBaselines(results: readonly WithFindings[], prune: boolean): Promise<BaselineUpdate[]> {
  const byFile = groupBy(results, ({ project, workspace }) => locateStored(BASELINE, project, workspace));
  return Promise.all(Array.from(byFile.values(), (group) => update(group, prune)));
}
