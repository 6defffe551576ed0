import { type ChildProcessByStdio, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, lstatSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Readable, Writable } from 'node:stream';

const PREFIX = 'guardian-scratch-';
const PID_FILE = 'program.pid';
const LOG_TAIL = 1 << 16;

interface Owner {
  readonly uid: number;
  readonly gid: number;
}

/**
 * Runs programs one at a time as guardian asks, and ends when its standard input closes: then it stops the program and
 * removes the folder. The system closes that pipe however guardian dies, even by SIGKILL.
 */
const KEEPER = `
const fs = require('node:fs');
const folder = process.argv[1];
let program, stopSignal;
const finish = () => { fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 }); process.exit(); };
process.stdout.on('error', () => {});
require('node:readline').createInterface({ input: process.stdin })
  .on('line', (line) => {
    const { command, args, owner, signal } = JSON.parse(line);
    stopSignal = signal;
    program = require('node:child_process').spawn(command, args, { ...owner, cwd: folder, stdio: ['ignore', 2, 2] });
    fs.writeFileSync(folder + '/${PID_FILE}', String(program.pid));
    program.on('error', (error) => console.error(error.message));
    program.on('close', (code) => { program = undefined; console.log(code); });
  })
  .on('close', () => (program ? program.on('close', finish).kill(stopSignal) : finish()));
`;

/** A private temporary folder and the programs that run in it. Neither outlives this process. */
export class Sandbox {
  readonly folder = mkdtempSync(path.join(os.tmpdir(), `${PREFIX}${process.pid}-`));
  /** The end of what its programs printed. */
  log = '';
  private readonly keeper: ChildProcessByStdio<Writable, Readable, Readable>;
  private readonly ended: Promise<unknown>;

  constructor(private readonly owner?: Owner) {
    if (owner) chownSync(this.folder, owner.uid, owner.gid);
    // Detached, so that Ctrl-C reaches guardian alone and the keeper lives to clean up.
    this.keeper = spawn(process.execPath, ['-e', KEEPER, this.folder], {
      detached: true,
      windowsHide: true,
      env: { ...process.env, NODE_OPTIONS: '' },
    });
    this.ended = once(this.keeper, 'exit');
    this.keeper.stderr.on('data', (chunk) => (this.log = `${this.log}${chunk}`.slice(-LOG_TAIL)));
    this.keeper.stdin.on('error', (error) => (this.log += error.message));
  }

  get runsAsRoot(): boolean {
    return !this.owner && process.getuid?.() === 0;
  }

  path(name: string): string {
    return path.join(this.folder, name);
  }

  write(name: string, text: string): string {
    writeFileSync(this.path(name), text);
    return this.path(name);
  }

  /** Resolves to whether the program ended well. `signal` is what stops it at once. */
  async run(command: string, args: readonly string[], signal: NodeJS.Signals = 'SIGKILL'): Promise<boolean> {
    this.keeper.stdin.write(`${JSON.stringify({ command, args, owner: this.owner, signal })}\n`);
    const code = once(this.keeper.stdout, 'data').then(([line]) => String(line).trim());
    return (await Promise.race([code, this.ended])) === '0';
  }

  async remove(): Promise<void> {
    this.keeper.stdin.end();
    await this.ended;
  }
}

/** A new sandbox, after clearing those of dead runs. */
export function createSandbox(owner?: Owner): Sandbox {
  sweepSandboxes(unprivilegedUser());
  return new Sandbox(owner);
}

/** Database servers refuse to run as root. */
export function unprivilegedUser(): Owner | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** Clears what is left when a keeper was killed together with its guardian, as by a power cut. */
function sweepSandboxes(owner?: Owner): void {
  for (const name of readdirSync(os.tmpdir())) {
    const creator = name.startsWith(PREFIX) ? Number.parseInt(name.slice(PREFIX.length)) : 0;
    if (!creator || isRunning(creator)) continue;
    const folder = path.join(os.tmpdir(), name);
    try {
      const { uid } = lstatSync(folder);
      if (process.getuid && uid !== process.getuid() && uid !== owner?.uid) continue;
      stopProgramIn(folder);
      rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    } catch {
      // Its keeper, or another run, is clearing it.
    }
  }
}

function stopProgramIn(folder: string): void {
  if (!readdirSync(folder).includes(PID_FILE)) return;
  const pid = Number(readFileSync(path.join(folder, PID_FILE), 'utf8'));
  if (!(pid > 0)) return;
  // Process ids are reused, so the program must still name this folder.
  const { stdout } = spawnSync('ps', ['-ww', '-o', 'args=', '-p', String(pid)], { encoding: 'utf8' });
  if (stdout?.includes(folder)) process.kill(pid, 'SIGKILL');
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
