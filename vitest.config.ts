import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Many tests start the real command; the allowance is for a loaded machine, not a speed target.
    testTimeout: 60_000,
    // Much of their time is spent waiting for it, so no core is kept free.
    maxWorkers: "100%",
  },
});
