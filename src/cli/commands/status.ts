import type { Command } from "commander";
import { noIndexHint, print, withStatus } from "../reading.js";
import { jsonLine } from "../render/json.js";
import { renderSummary } from "../render/summary.js";
import { terminalOf } from "../render/terminal.js";
import { settingsOf, verb } from "../verb.js";

export function register(program: Command): void {
  const command = verb(program, "status", "show totals, sources and whether a daemon runs", [
    "unspool status -o pictures",
    "unspool status --json | jq .files.incomplete",
  ]);
  command.option("--json", "print one JSON object").action(async () => {
    const { out, json } = await settingsOf<{ json?: true }>(command);
    await withStatus(out, async (status) => {
      const summary = status.summary();
      await print(json ? jsonLine(summary) : renderSummary(summary, terminalOf(process.stdout)));
      if (!summary.indexed) console.error(noIndexHint(out));
    });
  });
}
