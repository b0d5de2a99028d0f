// Just enough of GIF, PNG, BMP and WAV to save the samples.
import { crc32, deflateSync } from "node:zlib";

/** `palette` is 256 colours of red, green and blue; `pixels` indexes it, row by row from the top. */
export interface Picture {
  width: number;
  height: number;
  palette: Buffer;
  pixels: Buffer;
}

const u16 = (...values: number[]): Buffer => Buffer.from(values.flatMap((value) => [value & 255, value >> 8]));
const u32 = (...values: number[]): Buffer => u16(...values.flatMap((value) => [value & 0xffff, value >>> 16]));
const bigU32 = (...values: number[]): Buffer => u32(...values).swap32();
const ascii = (text: string): Buffer => Buffer.from(text, "latin1");

function cut(bytes: Buffer, size: number): Buffer[] {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, row) =>
    bytes.subarray(row * size, (row + 1) * size),
  );
}

/** Once the table is full it stays as it is, which GIF allows. */
function lzw(pixels: Buffer): Buffer {
  const [CLEAR, END, FULL] = [256, 257, 4096];
  const table = new Map<number, number>();
  const bytes: number[] = [];
  let [held, bits, next] = [0, 0, END + 1];
  const emit = (code: number): void => {
    held |= code << bits;
    for (bits += 32 - Math.clz32(next - 1); bits >= 8; bits -= 8, held >>= 8) bytes.push(held & 255);
  };
  emit(CLEAR);
  let prefix = pixels[0] ?? 0;
  for (const pixel of pixels.subarray(1)) {
    const known = table.get(prefix * 256 + pixel);
    if (known === undefined) emit(prefix);
    if (known === undefined && next < FULL) table.set(prefix * 256 + pixel, next++);
    prefix = known ?? pixel;
  }
  emit(prefix);
  next = Math.min(next + 1, FULL);
  emit(END);
  return Buffer.from(bits > 0 ? [...bytes, held] : bytes);
}

export function gif({ width, height, palette, pixels }: Picture): Buffer {
  const screen = [ascii("GIF87a"), u16(width, height), Buffer.of(0xf7, 0, 0), palette];
  const frame = [ascii(","), u16(0, 0, width, height), Buffer.of(0, 8)];
  const blocks = cut(lzw(pixels), 255).flatMap((block) => [Buffer.of(block.length), block]);
  return Buffer.concat([...screen, ...frame, ...blocks, ascii("\0;")]);
}

export function png({ width, height, palette, pixels }: Picture): Buffer {
  const chunk = (type: string, ...data: Buffer[]): Buffer[] => {
    const body = Buffer.concat([ascii(type), ...data]);
    return [bigU32(body.length - 4), body, bigU32(crc32(body))];
  };
  const rows = cut(pixels, width).flatMap((row) => [Buffer.of(0), row]);
  return Buffer.concat([
    ascii("\x89PNG\r\n\x1a\n"),
    ...chunk("IHDR", bigU32(width, height), Buffer.of(8, 3, 0, 0, 0)),
    ...chunk("PLTE", palette),
    ...chunk("IDAT", deflateSync(Buffer.concat(rows))),
    ...chunk("IEND"),
  ]);
}

/** The width must be a multiple of 4. */
export function bmp({ width, height, palette, pixels }: Picture): Buffer {
  const start = 14 + 40 + 1024;
  const colours = cut(palette, 3).map((colour) => Buffer.of(...[...colour].reverse(), 0));
  const head = [ascii("BM"), u32(start + pixels.length, 0, start, 40, width, height), u16(1, 8)];
  return Buffer.concat([
    ...head,
    u32(0, pixels.length, 2835, 2835, 256, 0),
    ...colours,
    ...cut(pixels, width).reverse(),
  ]);
}

/** Eight bits, one channel. */
export function wav(samples: Buffer, rate: number): Buffer {
  const format = [ascii("WAVEfmt "), u32(16), u16(1, 1), u32(rate, rate), u16(1, 8)];
  return Buffer.concat([
    ascii("RIFF"),
    u32(36 + samples.length),
    ...format,
    ascii("data"),
    u32(samples.length),
    samples,
  ]);
}
