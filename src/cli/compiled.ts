import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

/** Bytecode is good only for the Node that made it. Any other finds none, and compiles the program as usual. */
export const bytecodePath = (dist: string): string =>
  join(dist, `program-${process.version}-${process.platform}-${process.arch}.bytecode`);

/** Compiles and starts the built program, which is one function: of `require`, its own path and its folder. */
export function startProgram(dist: string, load: NodeJS.Require, cachedData?: Buffer): Script {
  const filename = join(dist, "program.cjs");
  const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData });
  script.runInThisContext()(load, filename, dist);
  return script;
}
