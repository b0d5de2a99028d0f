import { defineConfig } from "vitest/config";

// Apart from `npm test`, which must pass without a browser.
export default defineConfig({
  test: {
    include: ["test/page/*.browser.ts"],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 20_000 } },
  },
});
