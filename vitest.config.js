import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/build.ts',
    // The default leaves one core idle, and most suites wait for a server. Each worker may run one.
    maxWorkers: 2,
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
