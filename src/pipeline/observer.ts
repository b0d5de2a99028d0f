import type { Problem, Progress } from "../model/progress.js";
import type { Finished } from "../store/files.js";

/** How the pipeline tells its caller what happens. It never prints. */
export interface Observer {
  file?(file: Finished): void;
  problem?(problem: Problem): void;
  progress?(progress: Progress): void;
}
