import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fresh, sync, verify, writeSpool } from "./disk.js";
import { type Bench, median, scaled, unspool } from "./measure.js";
import { atMost, FIGURE_COLUMNS, number, type Row, type Section } from "./report.js";
import { SHAPES, Traffic } from "./traffic.js";

const PATIENCE_MS = 600_000;
const ARRIVALS = 21;

/** A running `unspool watch`, as seen through its log and /proc. */
class Daemon {
  readonly child: ChildProcess;
  private readonly events = new Map<string, number>();

  constructor(tree: string, out: string) {
    const [program, ...args] = unspool("watch", tree, "-o", out, "--log", "json");
    const child = spawn(program, args, { stdio: ["ignore", "ignore", "pipe"] });
    this.child = child;
    // It may be stopped when the benchmark is interrupted, and then only SIGKILL reaches it.
    process.once("exit", () => child.kill("SIGKILL"));
    createInterface(child.stderr).on("line", (line) => {
      const event = /"event":"(\w+)"/.exec(line)?.[1];
      if (event === undefined || event === "problem") console.error(line);
      else this.events.set(event, (this.events.get(event) ?? 0) + 1);
    });
  }

  private get running(): boolean {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  /** Waits until `event` has been logged `count` times in all, and returns how many milliseconds that took. */
  async logged(event: "ready" | "file", count: number): Promise<number> {
    const started = performance.now();
    while ((this.events.get(event) ?? 0) < count) {
      if (!this.running) throw new Error("the daemon has ended");
      if (performance.now() - started > PATIENCE_MS)
        throw new Error(`the daemon did not log "${event}" ${count} times`);
      await sleep(1);
    }
    return performance.now() - started;
  }

  /** User and system time of all its threads: fields 14 and 15 in proc(5). */
  cpuSeconds(): number {
    const fields = readFileSync(`/proc/${this.child.pid}/stat`, "utf8").split(") ").at(-1)?.split(" ") ?? [];
    return (Number(fields[11]) + Number(fields[12])) / Number(execFileSync("getconf", ["CLK_TCK"]));
  }

  residentMb(): number {
    return Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${this.child.pid}/status`, "utf8"))?.[1]) / 1024;
  }

  async end(): Promise<void> {
    if (this.running && this.child.kill("SIGKILL")) await once(this.child, "exit");
  }
}

/** Delivers as a mail server does: whole, by a rename from tmp/ to new/. */
function maildirAt(folder: string): (message: Buffer) => void {
  for (const name of ["tmp", "new", "cur"]) fresh(folder, name);
  let count = 0;
  return (message) => {
    const name = `883612800.M${++count}.example`;
    writeFileSync(join(folder, "tmp", name), message);
    renameSync(join(folder, "tmp", name), join(folder, "new", name));
  };
}

async function* rows(bench: Bench): AsyncGenerator<Row> {
  const [traffic, tree, out] = [new Traffic("daemon"), fresh(bench.scratch, "Maildir"), fresh(bench.scratch, "out")];
  const others = scaled(bench, 100_000);
  const deliver = maildirAt(tree);
  writeSpool(
    join(tree, "cur"),
    traffic.feed(() => traffic.talk(5), others, "articles"),
  );
  sync(tree);
  const daemon = new Daemon(tree, out);
  try {
    await daemon.logged("ready", 1);

    const waits: number[] = [];
    while (waits.length < ARRIVALS) {
      for (const article of traffic.threeParts()) {
        await sleep(traffic.random.between(50, 250));
        deliver(article);
      }
      waits.push(await daemon.logged("file", traffic.wanted.size));
    }
    verify(out, traffic.wanted);
    const among = `with ${number(others)} other files in the Maildir`;
    yield atMost(`From a last part's arrival to its file, ${among} (median of ${ARRIVALS})`, median(waits), 250, " ms");

    // Long enough to take in the sweeps that a daemon makes by itself.
    const seconds = Math.max(scaled(bench, 300), 5);
    const before = daemon.cpuSeconds();
    await sleep(seconds * 1000);
    yield atMost(
      `Processor time at idle there, over ${seconds} s`,
      (100 * (daemon.cpuSeconds() - before)) / seconds,
      1,
      "% of a core",
    );
    yield atMost("Memory at idle there", daemon.residentMb(), 300, " MB");

    const burst = scaled(bench, 20_000);
    daemon.child.kill("SIGSTOP");
    for (const article of traffic.feed(SHAPES.spool, burst, "articles")) deliver(article);
    daemon.child.kill("SIGCONT");
    const catchUp = await daemon.logged("file", traffic.wanted.size);
    verify(out, traffic.wanted);
    yield atMost(`Catching up on ${number(burst)} articles that landed while it was stopped`, catchUp / 1000, 30, " s");
  } finally {
    await daemon.end();
  }
}

export const daemon: Section<Bench> = { title: "The daemon", columns: FIGURE_COLUMNS, rows };
