// Runs a TypeScript program that imports from src/, which Node 20 cannot do by itself: run-typescript.js ENTRY [ARG...]
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

const [entry = ""] = process.argv.splice(2, 1);
const outfile = join("node_modules/.cache/unspool", `${entry.replace(/\W/g, "-")}.mjs`);

await build({
  entryPoints: [entry],
  outfile,
  bundle: true,
  packages: "external",
  format: "esm",
  platform: "node",
  // "#dist/" resolves only from inside the package, which node_modules is not.
  define: { "import.meta.url": JSON.stringify(pathToFileURL(resolve(entry)).href) },
});
await import(pathToFileURL(resolve(outfile)).href);
