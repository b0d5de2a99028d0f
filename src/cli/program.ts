import { Command } from "commander";
import { register as decode } from "./commands/decode.js";
import { register as encode } from "./commands/encode.js";
import { register as ingest } from "./commands/ingest.js";
import { register as list } from "./commands/list.js";
import { register as prune } from "./commands/prune.js";
import { register as salvage } from "./commands/salvage.js";
import { register as serve } from "./commands/serve.js";
import { register as show } from "./commands/show.js";
import { register as status } from "./commands/status.js";
import { register as watch } from "./commands/watch.js";
import { EXIT } from "./exit.js";

const COMMANDS: ((program: Command) => void)[] = [
  ingest,
  watch,
  status,
  list,
  show,
  salvage,
  prune,
  serve,
  decode,
  encode,
];

export function createProgram(version: string): Command {
  const program = new Command("unspool")
    .description("Gets files back out of mail and Usenet archives.")
    .version(version)
    .showSuggestionAfterError()
    .exitOverride((error) => process.exit(error.exitCode === 0 ? EXIT.done : EXIT.usage))
    .addHelpText("after", "\nExample:\n  unspool ingest alt.binaries.pictures.mbox.zip -o pictures");
  for (const register of COMMANDS) register(program);
  return program;
}
