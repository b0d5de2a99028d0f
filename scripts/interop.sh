#!/usr/bin/env bash
# Checks unspool against Debian's encoders and decoders, in both directions.
# Needs a build, and the packages sharutils, uudeview, mpack and macutils.
set -u

for tool in uuencode uudecode uuenview uudeview mpack munpack binhex hexbin; do
  command -v "$tool" > /dev/null && continue
  echo "interop: $tool is not installed; run: apt-get install sharutils uudeview mpack macutils" >&2
  exit 1
done

cli=$(cd "$(dirname "$0")/.." && pwd)/dist/cli.cjs
scratch=$(mktemp -d) || exit 1
trap 'rm -rf "$scratch"' EXIT
passed=0
failed=0

unspool() { node "$cli" "$@"; }

# Seeded noise, broken by the runs that run-length coding and escapes act on.
payload() {
  node -e '
    const size = Number(process.argv[1]);
    const key = Buffer.alloc(16, String(size));
    const data = crypto.createCipheriv("aes-128-ctr", key, key).update(Buffer.alloc(size));
    const runs = [0, 0x90, 32, 255, 19, 214, 246];
    for (let at = 600, n = 0; at + 300 < size; at += 1500) data.fill(runs[n++ % runs.length], at, at + 300);
    process.stdout.write(data);
  ' "$1"
}

# Runs "ENCODE" in an empty folder that holds only x.bin, then "DECODE" in another, where it must leave x.bin.
# Whatever ENCODE printed is ../text; whatever it wrote is in ../parts.
check() {
  local work=$scratch/work
  rm -rf "$work"
  mkdir -p "$work/in" "$work/parts" "$work/out"
  cp "$scratch/x.bin" "$work/in"
  if (cd "$work/in" && eval "$1" > ../text && cd ../out && eval "$2" && cmp x.bin ../in/x.bin) > "$work/log" 2>&1 < /dev/null; then
    passed=$((passed + 1))
  else
    failed=$((failed + 1))
    echo "FAILED with $size bytes: $1 -> $2"
    sed 's/^/    /' "$work/log"
  fi
}

encode='unspool encode x.bin'
ours='unspool decode ../text'
our_parts='unspool decode ../parts/*'
uudeview='uudeview -i -q'
hexbin='hexbin -3 ../text && mv x.bin.data x.bin'

whole() {
  check "$encode" 'uudecode ../text'
  check "$encode -e base64" 'uudecode ../text'
  check "$encode -e mime" 'munpack -q ../text'
  check "$encode -e binhex" "$hexbin"
  check 'uuencode x.bin x.bin' "$ours"
  check 'uuencode -m x.bin x.bin' "$ours"
  check 'mpack -s x -o ../mail x.bin' 'unspool decode ../mail'
  check 'binhex -d x.bin' "$ours"
  # In articles, since uudeview overlooks a small bare block, even uuenview's.
  for encoding in uuencode xxencode mime yenc; do check "$encode -e $encoding --mbox" "$uudeview ../text"; done
  for flag in -u -x -y; do check "uuenview $flag x.bin" "$ours"; done
  # Without a frame of their own, these two have no text at all for an empty file.
  [ "$size" -eq 0 ] && return
  check 'uuenview -b x.bin' 'unspool decode -e base64 --stdout ../text > x.bin'
  # Not munpack, which drops each =0D.
  check "$encode -e quoted-printable" "$uudeview ../text"
}

split() {
  for flags in '' --cut-lines --line-checks '-e xxencode' '-e yenc' --partial; do
    check "$encode $flags --lines 200 -o ../parts" "$uudeview ../parts/*"
  done
  check "$encode --lines 200 --mbox" "$uudeview ../text"
  check "$encode --line-checks" 'uudecode ../text'
  check "$encode -e binhex" "$uudeview ../text"
  # Neither Debian's munpack nor uudeview can join a split multipart, even mpack's. So the bodies are put end to end
  # here, as RFC 2046 says, and munpack reads the result.
  check "$encode -e mime --lines 200 -o ../parts" 'sed -s "1,/^$/d" ../parts/* > ../joined && munpack -q ../joined'
  for flag in -u -x -b -y; do check "uuenview $flag -200 -od ../parts x.bin" "$our_parts"; done
  check 'mpack -s x -m 10000 -o ../parts/x x.bin' "$our_parts"
}

# Around a group of three, and around whole lines of uuencode, base64 and yEnc. uudeview may misread
# three lines of xxencode, even uuenview's, so no size here gives that.
for size in 0 1 2 45 46 57 256; do
  payload $size > "$scratch/x.bin"
  whole
done
# Last parts that are full, that hold one byte, and that are neither.
for size in 27000 27001 51201 300007; do
  payload $size > "$scratch/x.bin"
  whole
  split
done

echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
