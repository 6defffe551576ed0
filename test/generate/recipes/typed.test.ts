import path from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { planned } from './rehearse.js';
import { SCENARIOS } from './scenarios.js';

const HEAD = `import type { QueryInterface } from 'sequelize';
type Library = typeof import('sequelize').DataTypes & Pick<typeof import('sequelize'), 'literal'>;
export default `;

it('writes code that passes strict TypeScript', { timeout: 120_000 }, async () => {
  const sources = new Map<string, string>();
  for (const [turn, dialect] of (['mysql', 'postgres', 'sqlite'] as const).entries()) {
    // The dialects take turns, as most scenarios make the same calls on all.
    const own = Object.values(SCENARIOS).filter(({ only }, at) => at % 3 === turn && (only?.includes(dialect) ?? true));
    for (const scenario of own) {
      const { expand, contract } = await planned(scenario, dialect);
      for (const text of [...expand, ...contract]) {
        const typed = text.replaceAll(
          '(queryInterface, Sequelize)',
          '(queryInterface: QueryInterface, Sequelize: Library)',
        );
        sources.set(path.resolve(`typed-${sources.size}.ts`), typed.replace('module.exports = ', HEAD));
      }
    }
  }
  const options = {
    strict: true,
    noUncheckedIndexedAccess: true,
    skipLibCheck: true,
    module: ts.ModuleKind.NodeNext,
    types: [],
  };
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => sources.get(file) ?? ts.sys.readFile(file);
  const program = ts.createProgram([...sources.keys()], options, host);
  const faults = ts.getPreEmitDiagnostics(program).map(({ file, start = 0, messageText }) => {
    return `${ts.flattenDiagnosticMessageText(messageText, ' ')}: ${file?.text.slice(start, start + 80)}`;
  });
  expect(sources.size).toBeGreaterThan(30);
  expect([...new Set(faults)]).toEqual([]);
});
