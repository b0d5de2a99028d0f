import { createHash } from "node:crypto";
import { closeSync, readSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import type { Content } from "../model/content.js";
import { openForInput } from "../sources/input.js";

const PAUSE_BYTES = 32 * 1024 * 1024;

/** Pauses now and then, so that a signal is heard during a file of gigabytes. */
export async function sha256Of(content: Content, signal?: AbortSignal): Promise<string> {
  const hash = createHash("sha256");
  let sincePause = 0;
  for (const chunk of content.chunks()) {
    hash.update(chunk);
    sincePause += chunk.length;
    if (sincePause < PAUSE_BYTES) continue;
    sincePause = 0;
    await setImmediate();
    signal?.throwIfAborted();
  }
  return hash.digest("hex");
}

/** Small enough to stay in the processor's cache between the read and the hash. */
const passage = Buffer.allocUnsafeSlow(256 * 1024);

export function sha256OfFile(path: string): string {
  const hash = createHash("sha256");
  const descriptor = openForInput(path);
  try {
    for (let count = 1; count > 0; hash.update(passage.subarray(0, count))) count = readSync(descriptor, passage);
  } finally {
    closeSync(descriptor);
  }
  return hash.digest("hex");
}
