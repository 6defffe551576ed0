import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import path from 'node:path';
import type { TestProject } from 'vitest/node';

declare module 'vitest' {
  interface ProvidedContext {
    build: string;
  }
}

/** Vitest's global set-up: bundles the current source once a run, where it can find the dependencies. */
export default function setup(project: TestProject) {
  const { root } = project.config;
  const cache = path.join(root, 'node_modules', '.cache');
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(path.join(cache, 'guardian-test-'));
  copyFileSync(path.join(root, 'package.json'), path.join(folder, 'package.json'));
  try {
    execFileSync(process.execPath, ['scripts/build.js', path.join(folder, 'dist')], { cwd: root, stdio: 'pipe' });
  } catch (error) {
    // The tests that spawn nothing can still run, and those that do fail on the missing file.
    console.error(`The build failed:\n${String((error as { stderr: Buffer }).stderr).slice(0, 1000)}`);
  }
  process.env.XDG_CACHE_HOME = path.join(folder, 'cache');
  project.provide('build', folder);
  return () => rmSync(folder, { recursive: true, force: true });
}
