import { describe, test } from "vitest";
import { killAtRandom } from "../pipeline/kills.js";

const seeds = Array.from({ length: Number(process.env.SOAK_SEEDS ?? 5) }, (_, index) => index + 2);

describe.each(["ingest", "watch"] as const)(
  "%s, killed again and again, ends with exactly the posted files",
  (command) => {
    test.each(seeds)("seed %i", (seed) => killAtRandom(command, seed, 30, 40));
  },
);
