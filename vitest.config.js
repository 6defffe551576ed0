import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/build.ts',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    coverage: {
      include: ['src/**/*.ts', 'rules/**/*.ts'],
      exclude: ['test/**'],
      reporter: ['text-summary', 'html', 'json'],
      reportOnFailure: true,
    },
  },
});
