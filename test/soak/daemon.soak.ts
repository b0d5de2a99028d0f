import { appendFileSync, existsSync, mkdirSync, readdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { daemon, expected, partsOf, site } from "../pipeline/support.js";
import { eventually } from "../support/cli.js";
import { dice, mbox } from "../support/postings.js";

test("a daemon beside slow writers, rotations and Maildir renames writes each file once, and leaks no descriptor", async () => {
  const here = site();
  const { below, shuffled } = dice("daemon");
  const at = (path: string) => join(here.spool, path);
  for (const folder of ["news", "mail/tmp", "mail/new", "mail/cur"]) mkdirSync(at(folder), { recursive: true });
  const { child, log, stop } = await daemon([here.spool], here.out);
  const descriptors = () => (existsSync("/proc/self/fd") ? readdirSync(`/proc/${child.pid}/fd`).length : 0);
  const atFirst = descriptors();
  const slowly = async (path: string, text: string) => {
    const cut = below(text.length);
    appendFileSync(at(path), text.slice(0, cut), "latin1");
    await setTimeout(below(8));
    appendFileSync(at(path), text.slice(cut), "latin1");
  };
  const names = Array.from({ length: 2000 }, (_, index) => `file${index}.bin`);
  for (const [index, text] of shuffled(names.flatMap((name) => partsOf(name))).entries()) {
    if (index % 3 === 0) await slowly("box", mbox([text]));
    else if (index % 3 === 1) await slowly(`news/${index}`, text);
    else {
      await slowly(`mail/tmp/${index}`, text);
      renameSync(at(`mail/tmp/${index}`), at(`mail/new/${index}`));
      await setTimeout(below(3));
      renameSync(at(`mail/new/${index}`), at(`mail/cur/${index}:2,S`));
    }
    if (index % 600 === 599) renameSync(at("box"), at(`box.${index}`));
  }
  await eventually(() => expect(here.summary().files).toEqual({ complete: 2000, incomplete: 0, damaged: 0 }));
  expect(descriptors()).toBeLessThanOrEqual(atFirst + 5);
  expect(await stop()).toBe(0);
  expect(here.files()).toEqual(expected(...names));
  expect(log("file")).toHaveLength(names.length);
  expect(log("problem")).toEqual([]);
});
