import { hash } from 'node:crypto';

/** Short enough for a file's name, and too long to collide. */
export function hashOf(content: string | Buffer): string {
  return hash('sha256', content, 'base64url');
}
