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

/** Blocks as they are handy to write: nested, with the absent ones left in, and a string for a paragraph. */
export type Content = Block | string | false | undefined | readonly Content[];

function blocksOf(content: Content): Block[] {
  if (!content) return [];
  if (typeof content === 'string') return [{ kind: 'text', text: content }];
  return 'kind' in content ? [content] : content.flatMap(blocksOf);
}

/** None when it has nothing to say. */
export function task(title: string, ...content: Content[]): Task[] {
  const blocks = blocksOf(content);
  return blocks.length > 0 ? [{ title, blocks }] : [];
}

export const warning = (content: string): Block => ({ kind: 'warning', text: content });
export const list = (items: readonly string[]): Content => items.length > 0 && { kind: 'list', items };
export const sh = (code: string): Block => ({ kind: 'sh', code });
export const sql = (code: string): Block => ({ kind: 'sql', code: `${code};` });
