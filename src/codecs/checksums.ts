const CRC16 = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8;
  for (let bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1;
  return crc;
});

/** CRC-16/XMODEM. */
export function crc16(data: Uint8Array): number {
  let crc = 0;
  for (let at = 0; at < data.length; at++) crc = ((crc << 8) & 0xffff) ^ (CRC16[(crc >> 8) ^ (data[at] ?? 0)] ?? 0);
  return crc;
}

/** What BSD `sum` and `sum -r` print, continued from `start`. */
export function bsdSum(data: Uint8Array, start = 0): number {
  let sum = start;
  for (let at = 0; at < data.length; at++) sum = (((sum >> 1) | (sum << 15)) + (data[at] ?? 0)) & 0xffff;
  return sum;
}

/** The product of two polynomials modulo CRC-32's, with the lowest power in the highest bit. */
function multiply(left: number, right: number): number {
  let product = 0;
  for (let bits = left, term = right; bits !== 0; bits <<= 1) {
    if (bits < 0) product ^= term;
    term = term & 1 ? (term >>> 1) ^ 0xedb88320 : term >>> 1;
  }
  return product;
}

/** The CRC-32 of two runs of bytes end to end, from the CRC of each: the first is moved on by x^(8 × size). */
export function joinCrc32(first: number, second: number, secondSize: number): number {
  let moved = first | 0;
  for (let rest = secondSize, power = 1 << 23; rest > 0; rest = Math.floor(rest / 2)) {
    if (rest % 2 === 1) moved = multiply(moved, power);
    power = multiply(power, power);
  }
  return (moved ^ second) >>> 0;
}
