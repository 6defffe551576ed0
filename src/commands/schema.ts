import type { ProjectOptions } from '../config/options.js';
import { profileOf } from '../dialect/profile.js';
import { leavesSchemaUncertain } from '../replay/uncertainty.js';
import { formatSchema } from '../report/schema-text.js';
import { analyse } from '../scan/analyse.js';
import { ownSchema } from '../scan/linked.js';
import { describeSchema } from '../schema/describe.js';
import { uniqueBy } from '../support/group.js';
import { printable, printableJson } from '../support/printable.js';
import { counted } from '../support/text.js';
import { emit, EXIT, type OutputFlags, wantsColor } from './output.js';
import { withProgress } from './progress.js';

export async function schemaCommand(flags: ProjectOptions & OutputFlags<'text' | 'json'>): Promise<number> {
  const analyses = await withProgress((onProgress) => analyse({ ...flags, onProgress }));
  const projects = analyses.map((analysis) => ({
    name: analysis.project.name,
    dialect: analysis.project.database.dialect,
    ...describeSchema(ownSchema(analysis), profileOf(analysis.project.database)),
  }));
  const several = projects.length > 1;
  if (flags.format === 'json') {
    // Where two databases have a table of one name, `tables` holds the first and `projects` holds both.
    const entries = projects.flatMap(({ tables }) => Object.entries(tables));
    // A later history of one database has the last word on a table that it changes.
    const changed = projects.flatMap(({ tables }, at) =>
      Object.entries(tables).filter(([name]) => analyses[at]!.base?.schema.tables.has(name)),
    );
    const tables = Object.fromEntries([...uniqueBy(entries, ([name]) => name), ...changed]);
    const listed = uniqueBy(
      projects.flatMap(({ views = {} }) => Object.entries(views)),
      ([name]) => name,
    );
    const views = listed.length > 0 ? Object.fromEntries(listed) : undefined;
    emit(printableJson({ tables, views, projects: several ? projects : undefined }), flags);
  } else {
    const heading = (name: string) => (several ? `# ${printable(name)}\n\n` : '');
    emit(projects.map((project) => heading(project.name) + formatSchema(project, wantsColor(flags))).join('\n'), flags);
  }
  const unread = analyses.flatMap(({ history }) => history.migrations).filter(leavesSchemaUncertain);
  if (unread.length > 0) {
    const count = counted(unread.length, 'migration');
    process.stderr.write(
      `guardian: ${count} could not be fully read, so the schema may differ. \`guardian scan\` names them.\n`,
    );
  }
  return EXIT.passed;
}
