import type { Summary } from "../status/types.js";
import { follow } from "./api.js";
import { listen, showControls } from "./controls.js";
import { showDetail } from "./detail.js";
import { showResults } from "./results.js";
import { RATE_WINDOW_MS, sample, showActivity, showTotals } from "./totals.js";
import { currentView } from "./view.js";

/** During an ingest the list is reloaded this often at most, and less often if loading it is slow. */
const MIN_REST_MS = 700;
const REST_PER_LOAD = 4;

let summary: Summary | null = null;
let restUntil = 0;
let resting: ReturnType<typeof setTimeout> | undefined;
let quiet: ReturnType<typeof setTimeout> | undefined;

/** Runs a job one at a time, once more if it was asked for meanwhile, so that an old answer never comes last. */
function serially(job: () => Promise<void>): () => Promise<void> {
  let asked = 0;
  return async () => {
    if (asked++ > 0) return;
    while (asked > 0) {
      asked = 1;
      await job().catch(reportError);
      asked--;
    }
  };
}

const loadDetail = serially(() => showDetail(currentView().file));
const loadResults = serially(async () => {
  const start = performance.now();
  if (summary) await showResults(currentView(), summary);
  restUntil = performance.now() + Math.max(MIN_REST_MS, (performance.now() - start) * REST_PER_LOAD);
});

function render(): void {
  clearTimeout(resting);
  resting = undefined;
  showControls(currentView());
  if (summary) showTotals(summary, currentView());
  void loadDetail();
  void loadResults();
}

function onSummary(latest: Summary | null): void {
  clearTimeout(quiet);
  if (latest) {
    summary = latest;
    sample(latest);
    showTotals(latest, currentView());
    resting ??= setTimeout(render, restUntil - performance.now());
    quiet = setTimeout(() => showActivity(latest), RATE_WINDOW_MS + 50);
  }
  showActivity(latest);
}

addEventListener("popstate", render);
listen();
showControls(currentView());
follow(onSummary);
