import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll } from 'vitest';
import { unprivilegedUser } from '../../src/live/scratch/sandbox.js';

/**
 * Gives the path of `ca.pem`, of `server.pem` for 127.0.0.1 alone, of `client.pem`, of their `.key` files, and of an
 * unrelated authority, `other.pem`. They are made at the first call.
 */
export function certificates(): (name: string) => string {
  let folder: string | undefined;
  afterAll(() => folder && rmSync(folder, { recursive: true }));
  function create(cwd: string): void {
    const make = (name: string, ...more: string[]) =>
      execFileSync(
        'openssl',
        [`req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`, ...more]
          .join(' ')
          .split(' '),
        { cwd, stdio: 'pipe' },
      );
    const signed = '-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE';
    make('ca');
    make('other');
    make('server', signed, '-addext subjectAltName=IP:127.0.0.1');
    make('client', signed);
    chmodSync(cwd, 0o755);
    // A server reads only a key that is its own.
    const owner = unprivilegedUser();
    for (const name of owner ? readdirSync(cwd) : []) chownSync(path.join(cwd, name), owner.uid, owner.gid);
  }
  return (name) => {
    if (!folder) create((folder = mkdtempSync(path.join(os.tmpdir(), 'guardian-certificates-'))));
    return path.join(folder, name);
  };
}
