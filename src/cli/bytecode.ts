import { join } from "node:path";

/** The program is one function, of `require`, its own path and its folder. */
export const programPath = (dist: string): string => join(dist, "program.cjs");

/** Bytecode is good only for the Node that made it. Any other finds none, and compiles the program as usual. */
export const bytecodePath = (dist: string): string =>
  join(dist, `program-${process.version}-${process.platform}-${process.arch}.bytecode`);
