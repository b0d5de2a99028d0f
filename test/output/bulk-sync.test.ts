import { rmSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { BulkSync } from "../../src/output/bulk-sync.js";
import { scratch } from "../support/cli.js";

function counted(files: number, bulk: BulkSync) {
  for (let file = 0; file < files; file++) bulk.add();
  return bulk;
}

function bulkIn(folder: string) {
  const bulk = new BulkSync(folder);
  onTestFinished(() => bulk.stop());
  return bulk;
}

test.runIf(process.platform === "linux")(
  "many files are synced together, batch after batch, and a few are not",
  async () => {
    const bulk = bulkIn(scratch());
    const answers = [];
    for (const files of [10, 500, 10, 500]) answers.push(await counted(files, bulk).run());
    expect(answers).toEqual([false, true, false, true]);
  },
);

test("a sync that fails or is stopped is not taken for done", async () => {
  const folder = scratch();
  const bulk = counted(500, bulkIn(folder));
  rmSync(folder, { recursive: true });
  expect(await bulk.run()).toBe(false);

  const stopped = counted(500, bulkIn(scratch()));
  const answer = stopped.run();
  stopped.stop();
  expect(await answer).toBe(false);
});
