// Builds dist/: the kernels, the bundles, the page and the type declarations.
import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import asc from "assemblyscript/asc";
import { build } from "esbuild";

const FOR_NODE = { outdir: "dist", bundle: true, packages: "external", platform: "node", target: "node20" };

/** @returns {Promise<void>} */
async function buildKernels() {
  const flags = ["-O3", "--noAssert", "--runtime", "stub", "--enable", "simd", "--use", "abort="];
  const { error, stderr } = await asc.main(["kernels/index.ts", "-o", "dist/kernels.wasm", ...flags]);
  if (error) throw new Error(stderr.toString());
}

/** @returns {Promise<void>} */
async function buildLibrary() {
  const entryPoints = { index: "src/api/index.ts", codecs: "src/api/codecs.ts" };
  await build({ ...FOR_NODE, entryPoints, format: "esm", splitting: true, chunkNames: "chunks/[hash]" });
}

/** One CommonJS file each starts soonest, and still loads a heavy package only where it is used. */
const AS_COMMONJS = {
  ...FOR_NODE,
  format: "cjs",
  outExtension: { ".js": ".cjs" },
  // Every use of it is `createRequire(import.meta.url)`, which takes a path as well.
  define: { "import.meta.url": "__filename", DIST: "__dirname" },
};

/** @returns {Promise<void>} */
async function buildEntries() {
  await build({
    ...AS_COMMONJS,
    entryPoints: {
      cli: "src/cli/launch.ts",
      "scan-worker": "src/pipeline/scan-worker.ts",
      "snapshot-worker": "src/pipeline/snapshot-worker.ts",
      "stage-worker": "src/output/stage-worker.ts",
      "server-worker": "src/server/worker.ts",
    },
  });
  chmodSync("dist/cli.cjs", 0o755);
}

/** The commands, as the function that src/cli/launch.ts calls. Every run needs commander, so that is built in. @returns {Promise<void>} */
async function buildProgram() {
  const licence = readFileSync("node_modules/commander/LICENSE", "utf8");
  await build({
    ...AS_COMMONJS,
    entryPoints: { program: "src/cli/main.ts" },
    packages: "bundle",
    external: Object.keys(JSON.parse(readFileSync("package.json", "utf8")).dependencies),
    // A smaller file loads sooner. Names stay, for the sake of stack traces.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    // A script that node:vm runs has no import().
    supported: { "dynamic-import": false },
    banner: { js: `/* This file includes commander.\n${licence}*/\n(function (require, __filename, __dirname) {` },
    footer: { js: "})" },
  });
}

/** The program runs without it, so a build goes on where SQLite is not compiled yet. @returns {void} */
function saveBytecode() {
  const { status, stderr } = spawnSync(process.execPath, ["scripts/run-typescript.js", "scripts/bytecode.ts"]);
  if (status !== 0) console.warn(`No bytecode was saved, so unspool will start a little later:\n${stderr}`);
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

rmSync("dist", { recursive: true, force: true });
await Promise.all([buildKernels(), buildLibrary(), buildEntries(), buildProgram(), buildPage()]);
buildDeclarations();
saveBytecode();
writeFileSync("dist/.built", "");
