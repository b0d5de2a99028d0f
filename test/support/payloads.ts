import { crc32, deflateRawSync, deflateSync } from "node:zlib";
import { seededBytes } from "./bytes.js";

type Content = Buffer | string;

/** Little-endian fields, each [bytes, value]. */
export function le(...fields: [number, number][]) {
  return Buffer.concat(
    fields.map(([width, value]) => {
      const bytes = Buffer.alloc(8);
      bytes.writeBigUInt64LE(BigInt(value));
      return bytes.subarray(0, width);
    }),
  );
}

/** Big-endian fields, each [bytes, value]. */
export const be = (...fields: [number, number][]) => Buffer.concat(fields.map((field) => le(field).reverse()));

/** Lines of text that pack about as well as mail does. */
export function seededText(size: number, seed: number | string = 1) {
  const alphabet = "eeettaaoinshr  \n";
  return Buffer.from(seededBytes(size, seed).map((byte) => alphabet.charCodeAt(byte & 15)));
}

export const without = (data: Buffer, at: number, length: number) =>
  Buffer.concat([data.subarray(0, at), data.subarray(at + length)]);

export function flipped(data: Buffer, at: number) {
  const copy = Buffer.from(data);
  copy[at] ^= 0x55;
  return copy;
}

/** `data` after a few seeded overwrites, cuts and repeats. */
export function mutated(data: Buffer, seed: number) {
  const dice = seededBytes(32, `mutation ${seed}`);
  let result = Buffer.from(data);
  for (let round = 0; round <= dice[0] % 3 && result.length > 0; round++) {
    const [kind, value, length] = dice.subarray(1 + round * 8);
    const place = dice.readUInt32LE(4 + round * 8);
    // Headers and trailers are where parsers go wrong.
    const near = place % Math.min(result.length, 160);
    const at = [near, result.length - 1 - near, place % result.length][(kind >> 4) % 3];
    if (kind % 8 < 3) result[at] = value;
    else if (kind % 8 < 5) result.fill(value & 1 ? 0xff : 0, at, Math.min(result.length, at + 1 + (length % 8)));
    else if (kind % 8 === 5) result = without(result, at, length);
    else if (kind % 8 === 6) result = Buffer.concat([result.subarray(0, at + length), result.subarray(at)]);
    else result = result.subarray(0, at);
  }
  return result;
}

export interface ZipOptions {
  /** 8 deflates; any other number is written as the method, over the bytes as they are. */
  method?: number;
  descriptor?: "signed" | "bare";
  zip64?: boolean;
  /** Only sets the flag. */
  encrypted?: boolean;
  /** Goes in front, and is counted in the offsets. */
  stub?: Buffer;
}

export function zipOf(files: Record<string, Content>, options: ZipOptions = {}) {
  const { method = 8, descriptor, zip64, encrypted, stub = Buffer.alloc(0) } = options;
  const body = [stub];
  const directory = [];
  let offset = stub.length;
  for (const [path, content] of Object.entries(files)) {
    const [name, data] = [Buffer.from(path), Buffer.from(content)];
    const packed = method === 8 ? deflateRawSync(data) : data;
    const flags = (descriptor ? 8 : 0) | (encrypted ? 1 : 0);
    const fields = (crc: number, packedSize: number, size: number) => {
      const extra = zip64 ? le([2, 1], [2, 16], [8, size], [8, packedSize]) : Buffer.alloc(0);
      const sizes = zip64 ? Buffer.alloc(8, 0xff) : le([4, packedSize], [4, size]);
      const start = le([2, 20], [2, flags], [2, method], [4, 0x1a9b0000], [4, crc]);
      return [Buffer.concat([start, sizes, le([2, name.length], [2, extra.length])]), name, extra];
    };
    const [fixed, ...rest] = fields(crc32(data), packed.length, data.length);
    directory.push(le([4, 0x02014b50], [2, 20]), fixed, Buffer.alloc(10), le([4, offset]), ...rest);
    const record = [le([4, 0x04034b50]), ...(descriptor ? fields(0, 0, 0) : [fixed, ...rest]), packed];
    if (descriptor === "signed") record.push(le([4, 0x08074b50]));
    if (descriptor) record.push(le([4, crc32(data)], [zip64 ? 8 : 4, packed.length], [zip64 ? 8 : 4, data.length]));
    body.push(...record);
    offset += Buffer.concat(record).length;
  }
  const central = Buffer.concat(directory);
  const count = Object.keys(files).length;
  const end = le([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, central.length], [4, offset], [2, 0]);
  return Buffer.concat([...body, central, end]);
}

export interface TarOptions {
  type?: string;
  /** No ustar magic. */
  v7?: boolean;
  /** Replaces the size field. */
  sizeField?: Buffer;
}

/** One header, its data and its padding. */
export function tarMember(name: string, content: Content, { type = "0", v7, sizeField }: TarOptions = {}) {
  const data = Buffer.from(content);
  const header = Buffer.alloc(512);
  header.write(name, 0, 100);
  header.write(`0000644\0${"0000000\0".repeat(2)}${data.length.toString(8).padStart(11, "0")}\0`, 100);
  sizeField?.copy(header, 124);
  header.write(`05367252555\0        ${type}`, 136);
  if (!v7) header.write("ustar\x0000", 257);
  const sum = header.reduce((total, byte) => total + byte, 0);
  header.write(`${sum.toString(8).padStart(6, "0")}\0`, 148);
  return Buffer.concat([header, data, Buffer.alloc(-data.length & 511)]);
}

export function tarOf(files: Record<string, Content>, options: TarOptions = {}) {
  const members = Object.entries(files).map(([name, content]) => tarMember(name, content, options));
  return Buffer.concat([...members, Buffer.alloc(1024)]);
}

/** LZW codes over bytes, each with the size of the table when it was written. A full table stays as it is. */
function* lzwCodes(data: Buffer, firstFree: number, tableSize: number) {
  const table = new Map<number, number>();
  let prefix = data[0];
  for (const byte of data.subarray(1)) {
    const known = table.get(prefix * 256 + byte);
    if (known === undefined) {
      yield [prefix, firstFree + table.size];
      if (firstFree + table.size < tableSize) table.set(prefix * 256 + byte, firstFree + table.size);
    }
    prefix = known ?? byte;
  }
  yield [prefix, firstFree + table.size];
}

/** Packs codes low bit first, each as wide as its table needs. */
function packCodes(codes: number[][]) {
  const bytes = [];
  let [held, bits] = [0, 0];
  for (const [code, tableSize] of codes) {
    held |= code << bits;
    for (bits += 32 - Math.clz32(tableSize - 1); bits >= 8; bits -= 8, held >>= 8) bytes.push(held & 255);
  }
  return Buffer.from(bits > 0 ? [...bytes, held] : bytes);
}

/** What `compress` makes of `data`. */
export const compressOf = (data: Buffer) =>
  Buffer.concat([Buffer.from([0x1f, 0x9d, 0x90]), packCodes([...lzwCodes(data, 257, 65536)])]);

export interface GifOptions {
  sparePixels?: number;
  endCode?: boolean;
  frames?: number;
}

/** A GIF of seeded noise, of a little over a byte a pixel. */
export function gifOf(width = 80, height = 60, seed: number | string = 1, options: GifOptions = {}) {
  const { sparePixels = 0, endCode = true, frames = 1 } = options;
  const pixels = seededBytes(width * height + sparePixels, seed);
  const codes = [];
  let tableSize = 258;
  for (let at = 0; at < pixels.length; at += 3000) {
    codes.push([256, tableSize], ...lzwCodes(pixels.subarray(at, at + 3000), 258, 4096));
    tableSize = codes[codes.length - 1][1] + 1;
  }
  const data = packCodes(endCode ? [...codes, [257, tableSize]] : codes);
  const frame = [le([1, 0x2c], [4, 0], [2, width], [2, height], [1, 0], [1, 8])];
  for (let at = 0; at < data.length; at += 255) {
    frame.push(le([1, Math.min(255, data.length - at)]), data.subarray(at, at + 255));
  }
  const screen = [Buffer.from("GIF87a"), le([2, width], [2, height], [3, 0xf7]), seededBytes(768, "palette")];
  return Buffer.concat([...screen, ...Array(frames).fill(Buffer.concat([...frame, le([1, 0])])), Buffer.from(";")]);
}

/** A grey PNG of seeded noise, of about a byte a pixel. */
export function pngOf(width = 80, height = 60, seed: number | string = 1) {
  const chunk = (type: string, data: Buffer) => {
    const body = Buffer.concat([Buffer.from(type), data]);
    return Buffer.concat([be([4, data.length]), body, be([4, crc32(body)])]);
  };
  const rows = seededBytes((width + 1) * height, seed).map((byte, at) => (at % (width + 1) === 0 ? 0 : byte));
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    chunk("IHDR", be([4, width], [4, height], [1, 8], [4, 0])),
    chunk("IDAT", deflateSync(rows)),
    chunk("IEND", Buffer.alloc(0)),
  ]);
}

/** A 24-bit BMP of seeded noise. */
export function bmpOf(width = 40, height = 30, seed: number | string = 1) {
  const pixels = seededBytes(((width * 3 + 3) & ~3) * height, seed);
  const file = le([2, 0x4d42], [4, 54 + pixels.length], [4, 0], [4, 54]);
  const info = le([4, 40], [4, width], [4, height], [2, 1], [2, 24], [4, 0], [4, pixels.length], [8, 0], [8, 0]);
  return Buffer.concat([file, info, pixels]);
}

/** AppleSingle or AppleDouble, from entries by id: 1 data fork, 2 resource fork, 3 real name. */
export function appleOf(kind: "single" | "double", entries: Record<number, Content>) {
  const bodies = Object.values(entries).map((content) => Buffer.from(content));
  let offset = 26 + 12 * bodies.length;
  const table = Object.keys(entries).map((id, index) => {
    offset += bodies[index].length;
    return be([4, Number(id)], [4, offset - bodies[index].length], [4, bodies[index].length]);
  });
  const header = be([4, kind === "single" ? 0x51600 : 0x51607], [4, 0x20000], [8, 0], [8, 0], [2, bodies.length]);
  return Buffer.concat([header, ...table, ...bodies]);
}

export interface TnefAttachment {
  title?: Content;
  data?: Content;
  /** Encoded MAPI properties; see {@link mapiProperty}. */
  properties?: Buffer[];
}

/** A text, binary or object property; the tag is its id << 16 | its type. */
export const mapiProperty = (tag: number, value: Buffer) =>
  Buffer.concat([le([4, tag], [4, 1], [4, value.length]), value, Buffer.alloc(-value.length & 3)]);

export function tnefOf(attachments: TnefAttachment[], codePage = 1252) {
  const attribute = (level: number, id: number, ...parts: Content[]) => {
    const data = Buffer.concat(parts.map((part) => Buffer.from(part)));
    return [le([1, level], [4, id], [4, data.length]), data, le([2, data.reduce((sum, byte) => sum + byte, 0)])];
  };
  return Buffer.concat([
    le([4, 0x223e9f78], [2, 1]),
    ...attribute(1, 0x89006, le([4, 0x10000])),
    ...attribute(1, 0x69007, le([8, codePage])),
    ...attachments.flatMap(({ title, data, properties }) => [
      ...attribute(2, 0x69002, le([2, 1], [4, 0], [8, 0])),
      ...(title === undefined ? [] : attribute(2, 0x18010, title, "\0")),
      ...(data === undefined ? [] : attribute(2, 0x6800f, data)),
      ...(properties === undefined ? [] : attribute(2, 0x69005, le([4, properties.length]), ...properties)),
    ]),
  ]);
}
