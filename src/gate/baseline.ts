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

type Identity = Pick<Entry, 'file' | 'fingerprint'>;

const keyOf = ({ file, fingerprint }: Identity) => `${fingerprint} ${file}`;

function identityOf({ place, folder, fingerprint }: Finding, baselineFile: string): Identity {
  return { file: relativePath(path.dirname(baselineFile), folder ?? place.file), fingerprint };
}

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
  return (finding) => keys.has(keyOf(identityOf(finding, file)));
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

function entryOf(finding: Finding, project: Project, baselineFile: string): Entry {
  const { file, fingerprint } = identityOf(finding, baselineFile);
  const message = withoutSecrets(finding.message);
  return { project: projectKey(project, baselineFile), file, rule: finding.rule.id, message, fingerprint };
}

function inFileOrder(a: Entry, b: Entry): number {
  const order = ({ file, rule, message, fingerprint }: Entry) => [file, rule, message, fingerprint].join('\0');
  return compareText(order(a), order(b));
}

async function update(results: readonly [WithFindings, ...WithFindings[]], prune: boolean): Promise<BaselineUpdate> {
  const { file, exists, entries } = await load(results[0]);
  const oldKeys = new Set(entries.map(keyOf));
  const isOld = (entry: Entry) => oldKeys.has(keyOf(entry));
  const current = results.flatMap(({ project, findings }) => findings.map((found) => entryOf(found, project, file)));

  const scanned = new Set(results.map(({ project }) => projectKey(project, file)));
  const stillExists = (project: string) => results[0].workspace.files.kind(path.resolve(path.dirname(file), project));
  const unscanned = entries.filter(({ project }) => !scanned.has(project) && stillExists(project));

  const findings = uniqueBy([...(prune ? current.filter(isOld) : current), ...unscanned], keyOf).sort(inFileOrder);
  const written = exists || !prune;
  if (written) writeStored(BASELINE, file, { findings });
  const kept = findings.filter(isOld).length;
  return { file, total: findings.length, added: findings.length - kept, dropped: oldKeys.size - kept, written };
}

/**
 * Accepts the findings or, when pruning, only drops the entries that were fixed. Entries of projects that were not
 * scanned stay.
 */
export function writeBaselines(results: readonly WithFindings[], prune: boolean): Promise<BaselineUpdate[]> {
  const byFile = groupBy(results, ({ project, workspace }) => locateStored(BASELINE, project, workspace));
  return Promise.all(Array.from(byFile.values(), (group) => update(group, prune)));
}
