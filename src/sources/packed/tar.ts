import { UnspoolError } from "../../model/errors.js";
import { LimitError, type Limits } from "../../model/limits.js";
import { memberName } from "./name.js";
import { type Entry, isZero, type Reader, refused } from "./reader.js";
import { parseTarHeader, sparseMapContinues, TAR_BLOCK, type TarHeader, tarPadding } from "./tar-header.js";

/** Regular and contiguous files. */
const FILE_TYPES = "07";
/** GNU long name, pax header, and Solaris's forerunner of it: each describes the member after it. */
const EXTENSION_TYPES = "LxX";
const LONG_LINK_TYPE = "K";

/** What extension headers have said about the next member, by pax keyword. */
type Extensions = Map<string, string>;

export async function* tarEntries(reader: Reader, limits: Limits): AsyncGenerator<Entry> {
  const extensions: Extensions = new Map();
  // After an end block or a fault, anything may come; a header there is read all the same.
  let headerDue = true;
  for (;;) {
    const block = await reader.peek(TAR_BLOCK);
    if (block.length < TAR_BLOCK) {
      if (headerDue && !isZero(block) && block[0] !== 0x1a) throw reader.cutOff("tar");
      return;
    }
    await reader.skip(TAR_BLOCK);
    const header = parseTarHeader(block);
    if (header !== null) {
      yield* member(reader, header, extensions, limits);
    } else {
      extensions.clear();
      if (headerDue && !isZero(block)) yield refused("", new UnspoolError("input", "a tar header is corrupt"));
    }
    headerDue = header !== null;
  }
}

async function* member(
  reader: Reader,
  header: TarHeader,
  extensions: Extensions,
  limits: Limits,
): AsyncGenerator<Entry> {
  for (let more = header.mapContinues; more; ) more = sparseMapContinues(await reader.read(TAR_BLOCK, "tar"));
  const describesNext = EXTENSION_TYPES.includes(header.type) || header.type === LONG_LINK_TYPE;
  const paxSize = extensions.get("size") ?? "";
  const size = !describesNext && /^\d{1,15}$/.test(paxSize) ? Number(paxSize) : header.size;
  const name = extensions.get("path") ?? header.name;
  let unread = size;

  if (EXTENSION_TYPES.includes(header.type) && size > limits.headerBytes) {
    yield refused("", new LimitError("headerBytes", limits, "an extended tar header"));
  } else if (EXTENSION_TYPES.includes(header.type)) {
    const data = await reader.read(size, "tar");
    unread = 0;
    if (header.type === "L") extensions.set("path", memberName(data));
    else readPax(data, extensions);
  } else if (header.type === "S" || extensions.has("sparse")) {
    yield refused(name, new UnspoolError("input", "sparse tar members are not supported"));
  } else if (FILE_TYPES.includes(header.type) && !name.endsWith("/")) {
    yield { name, body: reader.take(size, "tar") };
    unread = 0;
  }

  if (!describesNext) extensions.clear();
  if (!(await reader.skip(unread + tarPadding(size)))) throw reader.cutOff("tar");
}

/** Records are "LENGTH KEY=VALUE\n", where the length counts the whole record. */
function readPax(data: Buffer, extensions: Extensions): void {
  for (let at = 0; at < data.length; ) {
    const length = Number.parseInt(data.toString("latin1", at, at + 10), 10);
    if (!(length > 0)) return;
    const record = data.subarray(at, at + length - 1);
    const equals = record.indexOf("=");
    const key = record.toString("latin1", record.indexOf(" ") + 1, equals);
    const value = memberName(record.subarray(equals + 1));
    if (key === "path" || key === "size") extensions.set(key, value);
    if (key.startsWith("GNU.sparse.")) extensions.set("sparse", value);
    at += length;
  }
}
