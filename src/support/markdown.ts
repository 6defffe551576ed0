import { printable, printableLines } from './printable.js';

/** Text that renders as written: no markup, HTML, link or mention. */
export function markdownText(text: string): string {
  return printable(text)
    .replace(/[\\`*[\]|~$]|(?<![a-z\d])_|_(?![a-z\d])/gi, '\\$&')
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replace(/@(?=\w)/g, '@&#8203;');
}

function fenceFor(text: string, shortest: number): string {
  return '`'.repeat((text.match(/`+/g) ?? []).reduce((length, run) => Math.max(length, run.length + 1), shortest));
}

export function markdownCode(text: string): string {
  const fence = fenceFor(text, 1);
  const padding = text.includes('`') ? ' ' : '';
  return fence + padding + printable(text) + padding + fence;
}

export function markdownBlock(text: string, language = ''): string {
  const fence = fenceFor(text, 3);
  return [fence + language, ...printableLines(text), fence].join('\n');
}
