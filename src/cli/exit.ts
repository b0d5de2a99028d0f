export const EXIT = {
  /** Incomplete files are normal. */
  done: 0,
  /** Some input or output failed, and the rest was done. */
  failed: 1,
  usage: 2,
  /** Under `--strict`, and always for `decode`: a file is withheld. */
  withheld: 3,
} as const;
