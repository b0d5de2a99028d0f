// Fails if a file in src/ imports from a later stage, or if a pure stage reaches for the outside world.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";

const STAGES = (
  "model codecs sources message shar scanner verify assembly store output pipeline watcher status server page " +
  "compose api cli"
).split(" ");
const PURE = ["model", "message", "shar", "scanner", "verify", "assembly", "compose"];
const IMPURE = /^(?:node:(?:fs|net|http|child_process|worker_threads)\b|better-sqlite3|chokidar)/;

/** @type {(path: string) => string} */
const stageOf = (path) => path.split(sep)[0];

/** @type {(file: string, specifier: string) => string | null} */
function faultIn(file, specifier) {
  const stage = stageOf(file);
  if (!STAGES.includes(stage)) return `is in no known stage`;
  if (!specifier.startsWith("."))
    return PURE.includes(stage) && IMPURE.test(specifier) ? `is pure, but imports ${specifier}` : null;
  const target = stageOf(join(dirname(file), specifier));
  return STAGES.indexOf(target) > STAGES.indexOf(stage) ? `imports from the later stage ${target}` : null;
}

const files = readdirSync("src", { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".ts"));
const faults = files.flatMap((file) =>
  [...readFileSync(join("src", file), "utf8").matchAll(/(?:\bfrom |\bimport\(?\s?)"([^"]+)"/g)].flatMap(
    ([, specifier]) => {
      const fault = faultIn(file, specifier);
      return fault ? [`${join("src", file)} ${fault}`] : [];
    },
  ),
);
console.log(faults.join("\n") || `Imports run one way in ${files.length} files.`);
process.exitCode = faults.length > 0 ? 1 : 0;
