/** The code or text of a phase's blocks of one kind. */
export function blocks(runbook, phase: string, kind: string): string[] {
  return runbook.phases[phase]
    .flatMap((task) => task.blocks)
    .filter((block) => block.kind === kind)
    .map((block) => block.code ?? block.text);
}
