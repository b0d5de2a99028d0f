import { createHash } from "node:crypto";
import { fstatSync, readSync, type Stats, statSync } from "node:fs";
import { fileInput, type Input } from "./input.js";

/**
 * How a file looks. The change time is there because a mailer may rewrite an mbox and restore its mtime;
 * a Maildir message is never rewritten, and its change time moves with every rename.
 */
export function stampOf({ size, mtimeMs, ctimeMs, ino }: Stats, inMaildir: boolean): string {
  return inMaildir ? `${size} ${mtimeMs}` : `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
}

const SAMPLES = 256;
const SAMPLE_BYTES = 4096;

/** Samples spread over the first `size` bytes, which are all of them up to a megabyte. An edit shifts every later one. */
export function fingerprintOf(descriptor: number, size: number): string {
  const hash = createHash("sha256");
  const sample = Buffer.allocUnsafe(SAMPLE_BYTES);
  const step = Math.max(SAMPLE_BYTES, Math.floor(size / SAMPLES));
  for (let end = size; end > 0; end = end > SAMPLE_BYTES ? Math.max(end - step, SAMPLE_BYTES) : 0) {
    const length = Math.min(end, SAMPLE_BYTES);
    hash.update(sample.subarray(0, readSync(descriptor, sample, 0, length, end - length)));
  }
  return `${size} ${hash.digest("base64url").slice(0, 22)}`;
}

/** How the file compares with a fingerprint that was taken of it. */
export function sinceFingerprint(descriptor: number, size: number, fingerprint: string): "alike" | "grown" | "other" {
  const before = Number.parseInt(fingerprint, 10);
  if (size < before || fingerprintOf(descriptor, before) !== fingerprint) return "other";
  return size > before ? "grown" : "alike";
}

/** Reads a file as `stats` found it. If it is cut or rewritten meanwhile, this ends rather than splice two versions. */
export class SteadyInput implements Input {
  disturbed = false;
  private readonly input: Input;
  private left: number;
  private fingerprint: string | undefined;

  constructor(
    private readonly descriptor: number,
    start: number,
    private stats: Stats,
  ) {
    this.input = fileInput(descriptor, start, stats.size);
    this.left = stats.size - start;
  }

  read(into: Buffer, at: number): number {
    if (this.left <= 0 || this.disturbed) return 0;
    // Most files are taken in one read, and have nothing to splice.
    if (this.left > into.length - at) this.fingerprint ??= fingerprintOf(this.descriptor, this.stats.size);
    const count = Number(this.input.read(into, at));
    this.left -= count;
    this.disturbed = count === 0 || this.isRewritten();
    return this.disturbed ? 0 : count;
  }

  private isRewritten(): boolean {
    if (this.fingerprint === undefined) return false;
    const before = stampOf(this.stats, false);
    this.stats = fstatSync(this.descriptor);
    if (stampOf(this.stats, false) === before) return false;
    return sinceFingerprint(this.descriptor, this.stats.size, this.fingerprint) === "other";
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
