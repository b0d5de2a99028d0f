#!/usr/bin/env bash
# Packs the project, installs the tarball outside the checkout, and uses it as a stranger would.
set -euo pipefail
project=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

npm pack --silent --pack-destination "$scratch" >/dev/null
cd "$scratch"
strays=$(tar -tzf unspool-*.tgz | grep -vE '^package/(dist/|config/|docs/[a-z-]+\.md$|(package\.json|README\.md|LICENSE)$)' || true)
if [ -n "$strays" ]; then
  printf 'The package holds files that it does not need:\n%s\n' "$strays" >&2
  exit 1
fi

echo '{"private":true,"type":"module"}' >package.json
npm install --silent --ignore-scripts ./unspool-*.tgz

# SQLite is not built yet, which shows that the codecs load without it.
node --input-type=module -e '
  import assert from "node:assert";
  import { decode, encode } from "unspool/codecs";
  assert.equal(String(decode(encode(Buffer.from("Cat"), { encoding: "yenc", name: "cat" }))[0].data), "Cat");'

# The checkout has already spent minutes compiling it.
cp -R "$project/node_modules/better-sqlite3/build" node_modules/better-sqlite3/
npx --no unspool ingest "$project/samples" --out installed
node "$project/dist/cli.cjs" ingest "$project/samples" --out built >/dev/null
diff -r --exclude .unspool installed built

node --input-type=module -e '
  import assert from "node:assert";
  import { spawn } from "node:child_process";
  import { once } from "node:events";
  import { openStatus } from "unspool";
  assert(openStatus("installed").summary().files.complete > 0);
  const server = spawn("node_modules/.bin/unspool", ["serve", "-o", "installed", "--http", "0"]);
  try {
    const [line] = await once(server.stderr, "data");
    assert.match(await (await fetch(/http\S+/.exec(line)[0])).text(), /<html/);
  } finally {
    server.kill();
  }'

cat >user.ts <<'TS'
import { type FileRecord, ingest, watch } from "unspool";
import { decode } from "unspool/codecs";

const names: (string | null)[] = decode("").map(({ name }) => name);
watch("spool").on("file", (file: FileRecord) => names.push(file.path));
await ingest("spool", { onFile: ({ name }) => names.push(name) });
TS
"$project/node_modules/.bin/tsc" --noEmit --strict --module nodenext --target es2023 \
  --typeRoots "$project/node_modules/@types" --types node user.ts
echo "The packed tarball installs, runs and type-checks."
