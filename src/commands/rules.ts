import { formatRuleReference } from '../report/reference/markdown.js';
import { formatRuleList } from '../report/reference/text.js';
import { createStyle } from '../report/style.js';
import { RULES } from '../scan/registry.js';
import { printableJson } from '../support/printable.js';
import { emit, EXIT, type OutputFlags, wantsColor } from './output.js';

export function rulesCommand(flags: OutputFlags<'text' | 'json' | 'markdown'>): number {
  const formats = {
    text: () => formatRuleList(RULES, createStyle(wantsColor(flags))),
    json: () =>
      printableJson(
        RULES.map(({ id, category, severity, core, summary }) => ({ id, category, severity, core, summary })),
      ),
    markdown: () => formatRuleReference(RULES),
  };
  emit(formats[flags.format](), flags);
  return EXIT.passed;
}
