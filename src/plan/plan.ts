import { profileOf } from '../dialect/profile.js';
import { createTableFacts } from '../engine/table-facts.js';
import { verdictOn } from '../live/findings.js';
import { findingsOn } from '../live/release.js';
import { withoutSecrets } from '../support/secrets.js';
import { deployOrder } from './deploy-order.js';
import { maintenanceWindow } from './maintenance-window.js';
import { phasesOf } from './phases.js';
import { releasesOf } from './releases.js';
import { rollbackReadiness } from './rollback.js';
import { type Decision, describeFinding, type Runbook } from './runbook.js';
import { type Deployment, type Judged, type PlanOptions, selectDeployments } from './select.js';
import { planMigration } from './statements.js';

async function judge(deployment: Deployment): Promise<Judged> {
  const { release, migrations } = deployment;
  const { project, history, workspace } = release;
  const tables = createTableFacts(
    history,
    profileOf(project.database),
    project.settings.rowCounts,
    workspace.settings,
    new Set(migrations.map(({ file }) => file)),
  );
  const planned = migrations.map((migration) => planMigration(migration, release, tables));
  return { ...deployment, ...(await findingsOn(release, migrations)), tables, planned };
}

/** The gravest answer, which is the first in `order`, with the reasons of all. */
function gravest<Answer extends string>(
  decisions: readonly Decision<Answer>[],
  order: readonly Answer[],
): Decision<Answer> {
  const answer = order.find((one) => decisions.some((decision) => decision.answer === one)) ?? order.at(-1)!;
  return { answer, reasons: decisions.flatMap(({ reasons }) => reasons) };
}

/** The runbook for the migrations of one deployment. It runs nothing, and connects only when given a URL. */
export async function plan(options: PlanOptions): Promise<Runbook> {
  const { deployments, selection } = await selectDeployments(options);
  const { project, workspace } = deployments[0]!.release;
  options.onProgress?.('Writing the runbook');
  const chosen = deployments.filter(({ migrations }) => migrations.length > 0);
  const queries = [
    ...new Set(
      chosen.flatMap(
        ({
          release: {
            project: { tenancy },
          },
        }) => (tenancy ? [tenancy.query] : []),
      ),
    ),
  ];
  const parts: Judged[] = [];
  for (const one of chosen) {
    parts.push(await judge({ ...one, position: queries.indexOf(one.release.project.tenancy?.query) }));
  }
  const verdict = verdictOn(
    parts.flatMap(({ findings, release }) =>
      findings.map(({ rule, severity, place, message }) => ({
        rule: rule.id,
        severity,
        file: release.relative(place.file),
        line: place.line,
        message: withoutSecrets(message),
      })),
    ),
    workspace.settings.failOn,
  );
  const { order, waiting } = deployOrder(parts);
  const decided = {
    version: 1,
    database: {
      ...project.database,
      assumed: (project.dialectSource ?? project.settings.dialect ?? options.url) === undefined,
    },
    selection,
    migrations: parts.flatMap(({ planned }) => planned),
    findings: verdict.findings,
    maintenanceWindow: gravest(parts.map(maintenanceWindow), ['needed', 'depends', 'unknown', 'not needed']),
    order,
    releases: await releasesOf(deployments, order, waiting),
    rollback: gravest(parts.map(rollbackReadiness), ['broken', 'loses data', 'unknown', 'ready']),
    escalations: parts.flatMap(({ findings, release }) =>
      findings.flatMap((finding) => (finding.escalation ? describeFinding(finding, release, finding.escalation) : [])),
    ),
    passed: verdict.passed,
  } as const;
  return { ...decided, phases: phasesOf(parts, decided, waiting, options) };
}
