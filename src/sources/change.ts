import { createHash } from "node:crypto";
import { fstatSync, type Stats, statSync } from "node:fs";
import { type Input, type OpenFile, readFrom } from "./input.js";

export type Looks = Pick<Stats, "size" | "mtimeMs" | "ctimeMs" | "ino">;

/**
 * How a file looks. The change time is there because a mailer may rewrite an mbox and restore its mtime;
 * a Maildir message is never rewritten, and its change time moves with every rename.
 */
export function stampOf({ size, mtimeMs, ctimeMs, ino }: Looks, inMaildir: boolean): string {
  return inMaildir ? `${size} ${mtimeMs}` : `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
}

const SAMPLES = 256;
const SAMPLE_BYTES = 4096;

/** Samples spread over the first `size` bytes, which are all of them up to a megabyte. An edit shifts every later one. */
function fingerprintOf(file: OpenFile, size: number): string {
  const hash = createHash("sha256");
  const sample = Buffer.allocUnsafe(SAMPLE_BYTES);
  const step = Math.max(SAMPLE_BYTES, Math.floor(size / SAMPLES));
  for (let end = size; end > 0; end = end > SAMPLE_BYTES ? Math.max(end - step, SAMPLE_BYTES) : 0) {
    const length = Math.min(end, SAMPLE_BYTES);
    hash.update(sample.subarray(0, readFrom(file, end - length, length, sample, 0)));
  }
  return `${size} ${hash.digest("base64url").slice(0, 22)}`;
}

/** How the file compares with a fingerprint that was taken of it. */
export function sinceFingerprint(file: OpenFile, size: number, fingerprint: string): "alike" | "grown" | "other" {
  const before = Number.parseInt(fingerprint, 10);
  if (size < before || fingerprintOf(file, before) !== fingerprint) return "other";
  return size > before ? "grown" : "alike";
}

/** Reads a file as far as it reached when it was opened. If it is cut or rewritten meanwhile, this ends rather than splice two versions. */
export class SteadyInput implements Input {
  disturbed = false;
  private readonly end: number;
  private taken: string | undefined;

  constructor(
    private readonly file: OpenFile,
    private position: number,
    private looks: Looks,
  ) {
    this.end = looks.size;
  }

  read(into: Buffer, at: number): number {
    const left = this.end - this.position;
    if (left <= 0 || this.disturbed) return 0;
    // Most files are taken in one read, and have nothing to splice.
    if (left > into.length - at) this.fingerprint();
    const count = readFrom(this.file, this.position, Math.min(left, into.length - at), into, at);
    this.position += count;
    this.disturbed = count === 0 || this.isRewritten();
    return this.disturbed ? 0 : count;
  }

  /** Of the file as it was opened. */
  fingerprint(): string {
    this.taken ??= fingerprintOf(this.file, this.end);
    return this.taken;
  }

  private isRewritten(): boolean {
    if (this.taken === undefined || typeof this.file !== "number") return false;
    const before = stampOf(this.looks, false);
    this.looks = fstatSync(this.file);
    if (stampOf(this.looks, false) === before) return false;
    return sinceFingerprint(this.file, this.looks.size, this.taken) === "other";
  }
}

/** For how many more milliseconds a `NAME.lock` is respected; 0 if there is none, or it is stale. */
export function lockedFor(path: string, staleAfterMs: number): number {
  try {
    const lock = statSync(`${path}.lock`, { throwIfNoEntry: false });
    return lock ? Math.max(0, staleAfterMs - Math.abs(Date.now() - lock.mtimeMs)) : 0;
  } catch {
    // A name too long to take the suffix can have no lock.
    return 0;
  }
}

/** A writer may have been in the middle of a message when the file was opened, and have unlocked it since. */
export function hasGrown(path: string, { size }: Looks): boolean {
  try {
    return statSync(path).size > size;
  } catch {
    return false;
  }
}
