/** Prose, a list, or something to run. Prose is plain text in which `backticks` mark code. */
export type Block =
  | { readonly kind: 'text' | 'warning'; readonly text: string }
  | { readonly kind: 'list'; readonly items: readonly string[] }
  /** `sql` is for the person deploying to run; `statements` only shows what a migration sends. */
  | { readonly kind: 'sh' | 'sql' | 'js' | 'statements'; readonly code: string };

export interface Task {
  readonly title: string;
  readonly blocks: readonly Block[];
}

export const text = (content: string): Block => ({ kind: 'text', text: content });
export const warning = (content: string): Block => ({ kind: 'warning', text: content });
export const list = (items: readonly string[]): Block[] => (items.length > 0 ? [{ kind: 'list', items }] : []);
export const sh = (code: string): Block => ({ kind: 'sh', code });
export const sql = (code: string): Block => ({ kind: 'sql', code: `${code};` });
