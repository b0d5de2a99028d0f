import { getSystemErrorMap } from "node:util";

export type ErrorCode =
  /** A flag, option or config value is wrong. */
  | "usage"
  /** Another process is writing to the output folder. */
  | "locked"
  /** The index is missing, corrupt, or from a newer version. */
  | "index"
  /** The output folder cannot be written. */
  | "output"
  /** A source cannot be read, or read to its end. */
  | "input";

/** A failure that the user can act on; its message says what happened and needs no stack trace. */
export class UnspoolError extends Error {
  override readonly name = "UnspoolError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** The `code` of a system or SQLite error. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

/** An error's cause in plain words: "permission denied", not "EACCES: permission denied, open '…'". */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const system = "syscall" in error && "errno" in error ? getSystemErrorMap().get(Number(error.errno)) : undefined;
  return system?.[1] ?? error.message;
}
