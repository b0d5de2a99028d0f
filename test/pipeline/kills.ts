import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect } from "vitest";
import { sha256 } from "../support/bytes.js";
import { start } from "../support/cli.js";
import { bytesOf, dice, mbox, partials, posting, uuPosting, yenc } from "../support/postings.js";
import { dataOf, finish, mailOf, site } from "./support.js";

/** Shuffled articles of several kinds, some posted twice, and the files that they hold. */
function traffic(seed: number, count: number) {
  const { below, pick, shuffled } = dice(seed);
  const files: Record<string, string> = {};
  const articles = Array.from({ length: count }, (_, index) => {
    const name = `file${index}.bin`;
    const data = dataOf(`${seed} ${name}`, pick([1000, 5000, 20_000, 90_000]) + below(500));
    files[name] = sha256(data);
    const parts = pick([
      () => [mailOf(name, data)],
      () => uuPosting(data, name, 2 + below(3)),
      () => posting(name, yenc(data, name, 2 + below(3))),
      () => partials(mailOf(name, data), 3, `${name}@one.example`),
    ])();
    return below(5) === 0 ? [...parts, parts[0]] : parts;
  });
  return { files, articles: shuffled(articles.flat()) };
}

/** Feeds a spool in rounds, and kills the command at a seeded moment of each. The moment decides no assertion. */
export async function killAtRandom(command: "ingest" | "watch", seed: number, rounds: number, filesEachRound: number) {
  const here = site();
  const { below } = dice(`kills ${seed}`);
  const { files, articles } = traffic(seed, rounds * filesEachRound);
  const share = Math.ceil(articles.length / rounds);
  const feed = () => {
    for (const text of articles.splice(0, share)) {
      const place = below(3);
      if (place === 0) here.post({ [`news/${articles.length}-${sha256(bytesOf(text))}`]: text });
      else appendFileSync(join(here.spool, `box${place}`), bytesOf(mbox([text])));
    }
  };
  // A first round that is left alone shows how long one takes on this machine.
  feed();
  const started = performance.now();
  await finish(["ingest", here.spool, "-o", here.out]);
  const span = performance.now() - started;
  while (articles.length > 0) {
    feed();
    const { child, exited, output } = start([command, here.spool, "-o", here.out]);
    await Promise.race([setTimeout((span * (400 + below(900))) / 1000), exited]);
    child.kill("SIGKILL");
    await exited;
    expect(output.stderr).not.toMatch(/unspool: |"error"/);
    expect(files).toMatchObject(here.files());
  }
  expect(await finish(["ingest", here.spool, "-o", here.out])).toMatchObject({ status: 0, stderr: "" });
  expect(here.files()).toEqual(files);
  expect(here.summary().files).toEqual({ complete: rounds * filesEachRound, incomplete: 0, damaged: 0 });
  expect(here.staged()).toEqual([]);
}
