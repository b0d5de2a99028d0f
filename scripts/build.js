// Builds dist/: the kernels, the bundles, the page and the type declarations.
import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import asc from "assemblyscript/asc";
import { build } from "esbuild";

const ENTRIES = {
  cli: "src/cli/main.ts",
  index: "src/api/index.ts",
  codecs: "src/api/codecs.ts",
  "scan-worker": "src/pipeline/scan-worker.ts",
  "server-worker": "src/server/worker.ts",
};

/** @returns {Promise<void>} */
async function buildKernels() {
  const flags = ["-O3", "--noAssert", "--runtime", "stub", "--enable", "simd", "--use", "abort="];
  const { error, stderr } = await asc.main(["kernels/index.ts", "-o", "dist/kernels.wasm", ...flags]);
  if (error) throw new Error(stderr.toString());
}

/** One bundle starts in a third of the time that a hundred modules take. @returns {Promise<void>} */
async function buildBundles() {
  await build({
    entryPoints: Object.fromEntries(Object.entries(ENTRIES).filter(([, path]) => existsSync(path))),
    outdir: "dist",
    chunkNames: "chunks/[name]-[hash]",
    bundle: true,
    splitting: true,
    packages: "external",
    format: "esm",
    platform: "node",
    target: "node20",
  });
  if (existsSync("dist/cli.js")) chmodSync("dist/cli.js", 0o755);
}

/** @returns {Promise<void>} */
async function buildPage() {
  await build({
    entryPoints: [
      { in: "src/page/main.ts", out: "app" },
      { in: "src/page/app.css", out: "app" },
      { in: "src/page/index.html", out: "index" },
      { in: "src/page/icon.svg", out: "icon" },
    ],
    outdir: "dist/page",
    loader: { ".html": "copy", ".svg": "copy" },
    bundle: true,
    minify: true,
    format: "esm",
    target: ["chrome111", "firefox121", "safari16.4"],
  });
}

/** @returns {void} */
function buildDeclarations() {
  const tsc = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin/tsc");
  const flags = ["--declaration", "--emitDeclarationOnly", "--noCheck", "--outDir", "dist/types"];
  execFileSync(process.execPath, [tsc, ...flags], { stdio: "inherit" });
}

if (!process.argv.includes("--keep")) rmSync("dist", { recursive: true, force: true });
await Promise.all([buildKernels(), buildBundles(), buildPage()]);
buildDeclarations();
writeFileSync("dist/.built", "");
