import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The pipeline. A stage imports code only from those before it; types may be named from any. */
const STAGES = [
  'support',
  'files',
  'config',
  'parse',
  'evaluate',
  'sql',
  'schema',
  'dialect',
  'sequelize',
  'discover',
  'application',
  'replay',
  'engine',
  'session',
  'generate',
  'analysis',
  'rules',
  'gate',
  'report',
  'scan',
  'fix',
  'autogenerate',
  'live',
  'verify',
  'preflight',
  'plan',
  'editor',
  'commands',
];

/** Rules see calls, changes, schemas and models, never syntax. Reporters see only the finished report. */
const KEPT_FROM = {
  generate: ['parse', 'evaluate'],
  analysis: ['parse', 'evaluate'],
  rules: ['parse', 'evaluate'],
  report: ['parse', 'evaluate', 'discover', 'sql', 'sequelize', 'application', 'replay', 'rules'],
};

const RULE_ZONES = [
  { target: 'src', from: 'rules', message: 'Only src/scan/registry.ts imports rules.' },
  {
    target: 'rules/*/!(index).ts',
    from: 'rules/**',
    message: 'What rules share belongs in src/analysis or src/generate.',
  },
];

function importsOf(stage, position) {
  const barred = [...STAGES.slice(position + 1), ...(KEPT_FROM[stage] ?? [])];
  const prefix = stage === 'rules' ? '/src/' : '^(\\.\\./)+';
  const pattern = {
    regex: `${prefix}(${barred.join('|')})/`,
    allowTypeImports: true,
    message: `${stage} must not depend on it.`,
  };
  return {
    files: [stage === 'rules' ? 'rules/**' : `src/${stage}/**`],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns: [pattern] }] },
  };
}

export default defineConfig(
  { ignores: ['dist', 'fixtures'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      curly: ['error', 'multi-line'],
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      'no-eval': 'error',
      'no-new-func': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  STAGES.slice(0, -1).map(importsOf),
  {
    files: ['src/**', 'rules/**'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts', '.js'] } })],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { zones: RULE_ZONES }],
    },
  },
  // Expressions, statements, calls and the built-ins that take callbacks evaluate each other.
  { files: ['src/evaluate/**'], rules: { 'import-x/no-cycle': 'off' } },
  { files: ['src/scan/registry.ts'], rules: { 'import-x/no-restricted-paths': 'off' } },
);
