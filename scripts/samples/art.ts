import { type Picture, wav } from "./media.js";

/** 256 colours that pass evenly through `stops`, each 0xRRGGBB. */
function gradient(stops: number[]): Buffer {
  const channel = (stop: number, shift: number): number => ((stops[stop] ?? 0) >> shift) & 255;
  const colours = Array.from({ length: 256 }, (_, index) => {
    const place = (index / 255) * (stops.length - 1);
    const [stop, share] = [Math.floor(place), place % 1];
    return [16, 8, 0].map((shift) => Math.round(channel(stop, shift) * (1 - share) + channel(stop + 1, shift) * share));
  });
  return Buffer.from(colours.flat());
}

/** `shade` gives 0 to 1 for a point; y runs from -1 at the top to 1 at the bottom, and x is on the same scale. */
function paint(width: number, height: number, stops: number[], shade: (x: number, y: number) => number): Picture {
  const pixels = Uint8ClampedArray.from({ length: width * height }, (_, at) => {
    const [column, row] = [at % width, Math.floor(at / width)];
    return 255 * shade((2 * column - width) / height, (2 * row - height) / height);
  });
  return { width, height, palette: gradient(stops), pixels: Buffer.from(pixels.buffer) };
}

/** How soon z -> z² + c leaves for infinity; 0 if it stays. */
function escapeTime(x: number, y: number, cx: number, cy: number): number {
  const MOST = 80;
  for (let step = 1, [a, b] = [x, y]; step < MOST; step++) {
    [a, b] = [a * a - b * b + cx, 2 * a * b + cy];
    if (a * a + b * b > 16) return Math.sqrt(step / MOST);
  }
  return 0;
}

export const mandelbrot = paint(320, 240, [0x000010, 0x10307a, 0x58b0e0, 0xfff4d0, 0xffa020], (x, y) =>
  escapeTime(0, 0, x * 1.2 - 0.65, y * 1.2),
);

export const julia = paint(192, 120, [0x100818, 0x301860, 0xd04888, 0xffe8c0], (x, y) => escapeTime(x, y, -0.8, 0.156));

export const sunset = paint(240, 150, [0x0c1030, 0x503070, 0xe06850, 0xffc060, 0xfffae0], (x, y) => {
  const HORIZON = 0.25;
  const hills = HORIZON - Math.max(0, Math.abs(x) - 0.55) * (0.3 + 0.07 * Math.sin(7 * x));
  if (y > HORIZON) return 0.12 + 0.75 * Math.exp(-((x * 3 + 0.45 * Math.sin(y * 55)) ** 2)) * (1.25 - y);
  if (y > hills) return 0.04;
  const distance = Math.hypot(x, y - 0.08);
  return distance < 0.26 ? 1 : 0.42 + 0.26 * y + 0.36 * Math.exp(-2 * distance);
});

export const planet = paint(120, 72, [0x04040c, 0x584028, 0xc89860, 0xfff0c8], (x, y) => {
  const [across, up] = [x * 0.96 - y * 0.28, x * 0.28 + y * 0.96];
  const ring = Math.hypot(across, up * 4);
  const depth = 0.45 - x * x - y * y;
  if (ring > 0.95 && ring < 1.5 && (depth < 0 || up > 0)) return 0.6 + 0.15 * Math.sin(ring * 25);
  return depth < 0 ? 0 : 0.15 + Math.sqrt(depth) - 0.35 * x + 0.05 * Math.sin(up * 22);
});

const RATE = 8000;
const NOTES = [523.25, 659.26, 783.99];

/** A rising major chord, on bells. */
export const chime: Buffer = wav(
  Buffer.from(
    Array.from({ length: 1.5 * RATE }, (_, at) =>
      NOTES.reduce((level, pitch, note) => {
        const time = Math.max(0, at / RATE - note * 0.2);
        return level + 55 * Math.exp(-4 * time) * Math.sin(2 * Math.PI * pitch * time);
      }, 128.5),
    ),
  ),
  RATE,
);
