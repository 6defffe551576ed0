/**
 * Which of some watched inputs the code that runs now has read, one bit for each. A memo notes the bits of the work that
 * it spares, and sets them again for everyone who takes its result.
 */
export const reads = { bits: 0 };
