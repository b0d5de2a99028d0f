// Touching fresh memory costs a page fault for every 4 KB, which can take longer than decoding into it.
// These two let a few megabytes be used over and over instead.

/** Smaller buffers may lie in Node's shared pool, and are not worth a call. */
const SMALLEST = 16 * 1024;

let bin: InstanceType<typeof MessageChannel>["port1"] | undefined;

/** Frees the memory behind `bytes` now, not at the next collection. Every view of it becomes empty. */
export function release({ buffer }: Uint8Array): void {
  if (buffer.byteLength < SMALLEST) return;
  if (!bin) {
    bin = new MessageChannel().port1;
    bin.close();
  }
  // What is transferred to a closed port is dropped.
  bin.postMessage(null, [buffer as ArrayBuffer]);
}

/**
 * glibc hands freed memory back to the system unless it has once freed a larger block: mallopt(3), M_MMAP_THRESHOLD.
 * This block is never touched, and so costs nothing there or anywhere else.
 */
export function retainFreedMemory(): void {
  release(Buffer.allocUnsafeSlow(24 * 1024 * 1024));
}
