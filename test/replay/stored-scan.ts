// The two halves of a scan that is interrupted. The second runs in a process of its own.
import { memoryFiles } from '../../src/files/files.js';
import { buildReport } from '../../src/report/build.js';
import { analyseFiles } from '../../src/scan/analyse.js';
import { check } from '../../src/scan/check.js';
import { describeProject } from '../../src/scan/describe.js';
import { Session } from '../../src/session/session.js';
import { deserialise, serialise } from '../../src/session/storage.js';
import { ROOT } from '../support/scan.js';

class ShowingPasses extends Session {
  passes = new Map();

  keep(key, value, stored) {
    super.keep(key, value, stored);
    if (value?.replayed) this.passes.set(key, value);
  }
}

/** The report, and the replay of each pass. */
async function scan({ contents, dialect }, known = new Map()) {
  const session = new ShowingPasses();
  for (const [key, pass] of known) session.keep(key, pass);
  const { passes } = session;
  const analyses = await analyseFiles(memoryFiles(ROOT, contents), ROOT, { cwd: ROOT, dialect, session });
  const results = check(analyses, ROOT).map((checked) => ({
    ...checked,
    description: describeProject(checked, ROOT),
    suppressed: checked.suppressed.length,
    baselined: [],
    failOn: checked.workspace.settings.failOn,
    skipped: [],
    texts: checked.workspace.files.opened,
  }));
  const report = JSON.stringify(buildReport(results, { cwd: ROOT, selection: {} }));
  return { report, passes, migrations: analyses[0].history.migrations };
}

export const coldScan = (project) => scan(project);

export function store(passes, count = Infinity) {
  return Array.from(passes, ([key, pass]) => {
    const replayed = pass.replayed.slice(0, count);
    return [key, serialise({ ...pass, replayed })];
  });
}

export const load = (stored) => new Map(stored.map(([pass, bytes]) => [pass, deserialise(bytes)]));

export async function resumedScan(project, stored) {
  const loaded = load(stored);
  const { report, passes, migrations } = await scan(project, loaded);
  const known = new Set([...loaded.values()].flatMap(({ replayed }) => replayed.map(({ migration }) => migration)));
  return { report, stored: store(passes), taken: migrations.filter((migration) => known.has(migration)).length };
}

/**
 * The paths at which two replays differ, classes and ids included. It visits each pair of objects once, where `toEqual`
 * would follow every way to them. A resumed replay asks some of its questions a second time, so those are left out.
 */
export function differences(a, b, at = '', seen = new Map()) {
  if (Object.is(a, b) || /\.(?:questions|parsed|stored)$/.test(at) || seen.get(a)?.has(b)) return [];
  if (!a || !b || typeof a !== 'object' || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return [at];
  seen.set(a, (seen.get(a) ?? new Set()).add(b));
  const [left, right] = [a, b].map((one) => (one instanceof Map || one instanceof Set ? [...one] : one));
  return Object.keys({ ...left, ...right }).flatMap((key) => differences(left[key], right[key], `${at}.${key}`, seen));
}
