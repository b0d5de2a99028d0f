import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { onTestFinished } from "vitest";
import { seededBytes } from "../support/bytes.js";
import { CLI } from "../support/cli.js";
import { pngOf } from "../support/payloads.js";

const { NO_COLOR, FORCE_COLOR, COLUMNS, UNSPOOL_TOKEN, ...PLAIN_ENV } = process.env;

let articleCount = 0;

export function article(subject: string, body: string, headers: Record<string, string> = {}) {
  const all = {
    From: "first@example.org",
    Newsgroups: "alt.binaries.test",
    Date: "27 Apr 1993 15:50:05 GMT",
    "Message-ID": `<${++articleCount}@example.org>`,
    Subject: subject,
    ...headers,
  };
  const head = Object.entries(all).map(([name, value]) => `${name}: ${value}\n`);
  return Buffer.concat([Buffer.from(`${head.join("")}\n`), Buffer.from(body, "latin1")]);
}

interface Posting {
  parts?: number;
  title?: string;
  prose?: string;
  damaged?: number;
  headers?: Record<string, string>;
}

/** The articles of a yEnc posting. */
export function posting(name: string, data: Buffer, { parts = 1, title, prose = "", damaged, headers }: Posting = {}) {
  const size = Math.ceil(data.length / parts);
  return Array.from({ length: parts }, (_, index) => {
    const number = index + 1;
    const slice = data.subarray(index * size, number * size);
    const coded = [...slice].map((byte, at) => {
      const code = (byte + (number === damaged && at === 5 ? 43 : 42)) & 255;
      const text = "\0\t\n\r .=".includes(String.fromCharCode(code)) ? [61, code + 64] : [code];
      return String.fromCharCode(...text) + (at % 128 === 127 || at === slice.length - 1 ? "\n" : "");
    });
    const body =
      `${number === 1 ? prose : ""}=ybegin part=${number} total=${parts} line=128 size=${data.length} name=${name}\n` +
      `=ypart begin=${index * size + 1} end=${index * size + slice.length}\n${coded.join("")}` +
      `=yend size=${slice.length} part=${number} pcrc32=${crc32(slice).toString(16).padStart(8, "0")}` +
      ` crc32=${crc32(data).toString(16).padStart(8, "0")}\n`;
    return article(`${title ?? "A test"} - "${name}" yEnc (${number}/${parts})`, body, headers);
  });
}

export const PICTURE = pngOf();
export const NOTES = seededBytes(3000, "notes");
export const MARKUP = '<img src=x onerror="document.title=1"><script>document.title=1</script>';

/** One of each thing that the status must explain, in the order of their names in {@link NAMES}. */
export function sampleArticles() {
  const headers = { From: "second@example.net", Newsgroups: "alt.art,rec.photo", Date: "1 Jan 1995 00:00:00 GMT" };
  return [
    ...posting("sunset.png", PICTURE, {
      parts: 3,
      title: "Évening sky",
      prose: "Taken from the end of the old pier.\n\n--- cut here ---\n",
      headers,
    }),
    ...posting("roman.bin", seededBytes(14_000), { parts: 14 }).filter((_, index) => index !== 2 && index !== 8),
    ...posting("broken.bin", seededBytes(4000, 2), { parts: 4, damaged: 2 }),
    ...posting("notes.dat", NOTES, { title: MARKUP }),
    ...posting("fake.png", Buffer.from("<script>document.title=1</script>"), { title: "=1+1;@SUM(A1) 100%_[x]" }),
  ];
}
export const NAMES = ["sunset.png", "roman.bin", "broken.bin", "notes.dat", "fake.png"];

/** A spool and an output folder, with the real command to run on them. */
export class Archive {
  readonly folder = mkdtempSync(join(tmpdir(), "unspool-status-"));
  readonly spool = join(this.folder, "spool");
  readonly out = join(this.folder, "out");
  private count = 0;
  private readonly daemons: (() => Promise<unknown>)[] = [];

  constructor() {
    mkdirSync(this.spool);
  }

  deliver(articles: Buffer[]) {
    for (const data of articles) {
      writeFileSync(join(this.folder, "draft"), data);
      renameSync(join(this.folder, "draft"), join(this.spool, String(1000 + ++this.count)));
    }
  }

  ingest(articles: Buffer[]) {
    this.deliver(articles);
    execFileSync(process.execPath, [CLI, "ingest", this.spool, "-o", this.out], { stdio: "pipe" });
    return this;
  }

  run(args: string[], env: Record<string, string> = {}) {
    const options = { env: { ...PLAIN_ENV, ...env }, maxBuffer: 1 << 28 };
    return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
      execFile(process.execPath, [CLI, ...args, "-o", this.out], options, (error, stdout, stderr) =>
        resolve({ code: error ? error.code : 0, stdout, stderr }),
      );
    });
  }

  /** Starts `serve` or `watch --http`, and waits until it listens. */
  async start(args: string[], env: Record<string, string> = {}) {
    const child = spawn(process.execPath, [CLI, ...args, "-o", this.out], { env: { ...PLAIN_ENV, ...env } });
    const exited = once(child, "exit");
    const stop = async () => {
      child.kill();
      return (await exited)[0];
    };
    this.daemons.push(stop);
    let log = "";
    const url = await new Promise<string>((resolve, reject) => {
      child.stderr.on("data", (chunk) => {
        log += chunk;
        const found = /listening on (http:\/\/[^\s"]+)/.exec(log)?.[1];
        if (found) resolve(found);
      });
      exited.then(() => reject(new Error(log)));
    });
    return { url, pid: child.pid, stop };
  }

  async remove() {
    await Promise.all(this.daemons.map((stop) => stop()));
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** An archive that is removed when the test ends. */
export function fresh() {
  const archive = new Archive();
  onTestFinished(() => archive.remove());
  return archive;
}
