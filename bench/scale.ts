import { type Container, fresh, verify, writeMbox, writeSpool } from "./disk.js";
import { type Bench, medianOf, type Run, scaled, timedOk, unspool } from "./measure.js";
import { atMost, FIGURE_COLUMNS, megabytes, number, PEAK_MB, type Row, type Section } from "./report.js";
import { KB, MB, SHAPES, type Shape, Traffic } from "./traffic.js";

/** Every large shape in turn, among talk. */
const mixed: Shape = (traffic) =>
  traffic.random.between(1, 100) > 1
    ? traffic.talk()
    : traffic.random.pick([SHAPES.uu, SHAPES.yenc, SHAPES.mime, SHAPES.partial])(traffic);

const lacksMiddle: Shape = (traffic) => traffic.threeParts(2 * KB).toSpliced(1, 1);

export interface Input {
  folder: string;
  bytes: number;
  wanted: ReadonlySet<string>;
}

export function generate(
  bench: Bench,
  seed: string,
  container: Container,
  messages: (traffic: Traffic) => Iterable<Buffer>,
): Input {
  const [traffic, folder] = [new Traffic(seed), fresh(bench.scratch, "in")];
  return { folder, bytes: container(folder, messages(traffic)), wanted: traffic.wanted };
}

/** Ingests into an empty folder, and checks every file. */
export async function ingestAfresh(bench: Bench, { folder, wanted }: Input): Promise<Run & { out: string }> {
  const out = fresh(bench.scratch, "out");
  const run = await timedOk(bench, unspool("ingest", folder, "-o", out, "--json"));
  verify(out, wanted);
  return { ...run, out };
}

const peakRow = (what: string, { peakMb, seconds }: Run): Row =>
  atMost(`Peak memory on ${what} (${number(seconds)} s)`, peakMb, PEAK_MB, " MB");

async function tenfold(bench: Bench, name: "uu" | "spool", mb: number, container: Container): Promise<Row> {
  const secondsFor = (bytes: number): Promise<number> => {
    const input = generate(bench, name, container, (traffic) => traffic.feed(SHAPES[name], bytes, "bytes"));
    return medianOf(bench, async () => (await ingestAfresh(bench, input)).seconds);
  };
  const bytes = scaled(bench, mb * MB);
  const [once, tenTimes] = [await secondsFor(bytes), await secondsFor(10 * bytes)];
  const what = `Time for ten times the input: ${name}, ${megabytes(bytes)} (${number(once)} s, then ${number(tenTimes)} s)`;
  return atMost(what, tenTimes / once, 12, "x");
}

async function hugeMbox(bench: Bench): Promise<Row> {
  const input = generate(bench, "mixed", writeMbox, (traffic) =>
    traffic.feed(mixed, scaled(bench, 5120 * MB), "bytes"),
  );
  return peakRow(`an mbox of ${megabytes(input.bytes)}`, await ingestAfresh(bench, input));
}

async function hugeFile(bench: Bench): Promise<Row> {
  const size = scaled(bench, 4096 * MB);
  const input = generate(bench, "huge", writeMbox, (traffic) => traffic.hugeFile(size));
  return peakRow(`one file of ${megabytes(size)} in yEnc parts`, await ingestAfresh(bench, input));
}

const spoolOf = (bench: Bench, articles: number): Input =>
  generate(bench, "spool", writeSpool, (traffic) => traffic.feed(SHAPES.spool, articles, "articles"));

async function hugeSpool(bench: Bench): Promise<Row> {
  const articles = scaled(bench, 400_000);
  return peakRow(`${number(articles)} article files`, await ingestAfresh(bench, spoolOf(bench, articles)));
}

async function neverComplete(bench: Bench): Promise<Row> {
  const postings = scaled(bench, 200_000);
  const input = generate(bench, "gaps", writeMbox, (traffic) => traffic.feed(lacksMiddle, 2 * postings, "articles"));
  const run = await ingestAfresh(bench, { ...input, wanted: new Set() });
  const { files }: { files: { incomplete: number } } = JSON.parse(run.stdout);
  if (files.incomplete !== postings)
    throw new Error(`${files.incomplete} of ${postings} postings are listed as incomplete`);
  return peakRow(`${number(postings)} postings that never complete`, run);
}

async function unchangedSpool(bench: Bench): Promise<Row> {
  const articles = scaled(bench, 100_000);
  const input = spoolOf(bench, articles);
  const { out } = await ingestAfresh(bench, input);
  const seconds = await medianOf(
    bench,
    async () => (await timedOk(bench, unspool("ingest", input.folder, "-o", out))).seconds,
  );
  verify(out, input.wanted);
  return atMost(`A second \`ingest\` of an unchanged spool of ${number(articles)} files`, seconds, 3, " s");
}

export const scale: Section<Bench> = {
  title: "Scale",
  columns: FIGURE_COLUMNS,
  async *rows(bench) {
    yield tenfold(bench, "uu", 128, writeMbox);
    yield tenfold(bench, "spool", 32, writeSpool);
    for (const measure of [hugeMbox, hugeFile, hugeSpool, neverComplete, unchangedSpool]) yield measure(bench);
  },
};
