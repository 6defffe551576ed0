/** The server refused a statement for want of a right. */
export function isDenied(error: unknown): boolean {
  return /^(42501|ER_(TABLE|COLUMN|DB|PROC|SPECIFIC_)ACCESS_DENIED_ERROR)$/.test(
    (error as { code?: string } | undefined)?.code ?? '',
  );
}
