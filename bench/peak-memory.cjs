// Preloaded into a measured process: reports its peak resident memory, in kilobytes, on descriptor 3.
process.on('exit', () => process.getBuiltinModule('node:fs').writeSync(3, String(process.resourceUsage().maxRSS)));
