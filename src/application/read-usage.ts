import type { Project } from '../discover/project.js';
import type { Workspace } from '../parse/workspace.js';
import { Lines } from '../support/place.js';
import { textOrEmpty } from '../support/read-text.js';
import type { Models } from './model.js';
import type { SyncCall, Usage } from './usage.js';

export function readUsage(project: Project, { files }: Workspace, { models }: Models): Usage {
  const call = new RegExp(`^[^/*\\n]*\\b(\\w+)\\s*\\.sync\\(([^)]*)\\)`, 'gm');
  const receivers = new Set(['sequelize', 'db', ...models.map(({ name }) => name)]);
  const sources = files
    .walk(project.root)
    .filter((file) => /\.[cm]?[jt]s$/.test(file) && !/test|spec|migrations/.test(file.slice(project.root.length)));
  const syncCalls = sources.flatMap((file) => {
    const text = textOrEmpty(files, file);
    return (text.includes('.sync(') ? [...text.matchAll(call)] : [])
      .filter(([, receiver = '']) => receivers.has(receiver))
      .map((match): SyncCall => ({
        mode: /force: true/.test(match[0]) ? 'force' : /alter: true/.test(match[0]) ? 'alter' : 'plain',
        inProduction: !text.includes('NODE_ENV'),
        place: new Lines(file, text).place(match.index, match.index + match[0].length),
      }));
  });
  return { queries: [], syncCalls };
}
