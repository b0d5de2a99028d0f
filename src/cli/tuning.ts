import { setFlagsFromString } from "node:v8";

/**
 * Node 20 has no compiler between its baseline and its best, and by default spends most of a short run in the
 * interpreter while the best one inlines at length on another core. Later versions have one, and other flags.
 */
export function tuneCompiler(): void {
  if (!process.versions.node.startsWith("20.")) return;
  setFlagsFromString("--baseline-batch-compilation-threshold=0");
  setFlagsFromString("--interrupt-budget=350000");
  setFlagsFromString("--max-inlined-bytecode-size-cumulative=120");
  // So little survives a collection that waking helpers costs more than they save.
  setFlagsFromString("--no-parallel-scavenge");
}
