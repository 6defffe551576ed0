/** V8 refuses Node's own saved bytecode once a flag has changed, so the built-in modules that a scan needs load first. */
const BUILT_INS = ['assert', 'child_process', 'crypto', 'os', 'tty', 'worker_threads'];

/** A scan is over before most optimised code has paid for its compiling, which takes a core from the scan itself. */
export function tuneV8(): void {
  for (const name of BUILT_INS) process.getBuiltinModule(name);
  const { setFlagsFromString } = process.getBuiltinModule('v8');
  // Optimising PostgreSQL's grammar takes up to seconds and half a gigabyte, and the process would wait for it to end.
  setFlagsFromString('--no-wasm-dynamic-tiering --no-wasm-tier-up');
  if (!process.versions.v8.startsWith('11.3.')) return;
  // On Node 20, JavaScript is still optimised, only later, and the young generation grows to its size in one step.
  setFlagsFromString('--interrupt-budget=250000 --semi-space-growth-factor=16');
  // A server's garbage would otherwise grow to three times what it uses.
  setFlagsFromString('--heap-growing-percent=150');
}
