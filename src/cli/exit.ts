export const EXIT = {
  /** Incomplete files are normal. */
  done: 0,
  /** Some input or output failed, and the rest was done. */
  failed: 1,
  usage: 2,
  /** Under `--strict`, and always for `decode`: a file is withheld. */
  withheld: 3,
} as const;

/** Left to itself, Node takes its heap apart piece by piece before it ends. */
export async function exitOnceFlushed(): Promise<void> {
  const failures = await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write("", resolve))),
  );
  // A stream that has failed has its own say on the exit status.
  if (!failures.some(Boolean)) process.exit();
}
