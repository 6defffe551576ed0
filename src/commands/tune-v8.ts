/** V8 refuses Node's own saved bytecode once a flag has changed, so the built-in modules that a scan needs load first. */
const BUILT_INS = ['assert', 'child_process', 'crypto', 'os', 'tty', 'worker_threads'];

/**
 * A scan is over before most optimised code has paid for its compiling, which takes a core from the scan itself.
 * Both flags only raise a threshold, so long runs are still optimised. See docs/performance.md.
 */
export function tuneV8(): void {
  for (const name of BUILT_INS) process.getBuiltinModule(name);
  const { setFlagsFromString } = process.getBuiltinModule('v8');
  setFlagsFromString('--wasm-tiering-budget=2000000000');
  // Only Node 20 has this one.
  if (process.versions.v8.startsWith('11.3.')) setFlagsFromString('--interrupt-budget=250000');
}
