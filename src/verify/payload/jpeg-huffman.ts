/** Indexed by the next 16 bits: the length of their code << 8 | its symbol, or 0 if they start no code. */
export type Lookup = Uint16Array;

export const LOOKUP_SIZE = 1 << 16;
const MAX_CODE_BITS = 16;

/** The example tables of ITU-T T.81 annex K, as a DHT segment. Motion JPEG frames use them without saying so. */
const EXAMPLE_TABLES = Buffer.from(
  [
    // DC luminance
    "0000010501010101010100000000000000000102030405060708090a0b",
    // AC luminance
    "100002010303020403050504040000017d01020300041105122131410613516107227114328191a1082342b1c11552d1",
    "f02433627282090a161718191a25262728292a3435363738393a434445464748494a535455565758595a636465666768",
    "696a737475767778797a838485868788898a92939495969798999aa2a3a4a5a6a7a8a9aab2b3b4b5b6b7b8b9bac2c3c4",
    "c5c6c7c8c9cad2d3d4d5d6d7d8d9dae1e2e3e4e5e6e7e8e9eaf1f2f3f4f5f6f7f8f9fa",
    // DC chrominance
    "0100030101010101010101010000000000000102030405060708090a0b",
    // AC chrominance
    "1100020102040403040705040400010277000102031104052131061241510761711322328108144291a1b1c109233352",
    "f0156272d10a162434e125f11718191a262728292a35363738393a434445464748494a535455565758595a6364656667",
    "68696a737475767778797a82838485868788898a92939495969798999aa2a3a4a5a6a7a8a9aab2b3b4b5b6b7b8b9bac2",
    "c3c4c5c6c7c8c9cad2d3d4d5d6d7d8d9dae2e3e4e5e6e7e8e9eaf2f3f4f5f6f7f8f9fa",
  ].join(""),
  "hex",
);

/** The Huffman tables in force, by their DHT id: 0x0n for DC, 0x1n for AC. */
export class HuffmanTables {
  readonly #definitions = new Map<number, Buffer>();

  constructor() {
    this.define(EXAMPLE_TABLES);
  }

  /** Takes in a DHT segment; false if it is malformed. */
  define(segment: Buffer): boolean {
    let at = 0;
    while (at + MAX_CODE_BITS < segment.length) {
      const id = segment.readUInt8(at++);
      const counts = segment.subarray(at, at + MAX_CODE_BITS);
      const end = counts.reduce((sum: number, count: number) => sum + count, at + MAX_CODE_BITS);
      if ((id & ~0x13) !== 0 || end > segment.length) return false;
      this.#definitions.set(id, segment.subarray(at, end));
      at = end;
    }
    return true;
  }

  /** Null if the table is undefined, or has more codes than there are. */
  lookup(id: number): Lookup | null {
    const definition = this.#definitions.get(id);
    if (definition === undefined) return null;
    const lookup = new Uint16Array(LOOKUP_SIZE);
    let filled = 0;
    let symbolAt = MAX_CODE_BITS;
    for (let length = 1; length <= MAX_CODE_BITS; length++) {
      for (let count = definition.readUInt8(length - 1); count > 0; count--) {
        const start = filled;
        filled += LOOKUP_SIZE >> length;
        lookup.fill((length << 8) | definition.readUInt8(symbolAt++), start, filled);
      }
    }
    return filled <= LOOKUP_SIZE ? lookup : null;
  }
}

/** Reads the entropy-coded data between two markers. Past its end it gives zeros, and `spareBits` goes negative. */
export class BitReader {
  /** Where the marker after the data is, or the file's length. */
  end = 0;
  /** Set once the bits have spelt something that no encoder writes. */
  broken = false;
  /** The data with its stuffed zeros taken out. */
  readonly #bytes: Buffer;
  #length = 0;
  #position = 0;

  constructor(private readonly file: Buffer) {
    this.#bytes = Buffer.allocUnsafe(file.length + 4);
  }

  load(start: number): void {
    const { file } = this;
    const bytes = this.#bytes;
    let length = 0;
    let at = start;
    for (; at < file.length; at++) {
      const byte = file[at] ?? 0;
      if (byte === 0xff) {
        if (file[at + 1] !== 0) break;
        at++;
      }
      bytes[length++] = byte;
    }
    bytes.writeUInt32BE(0, length);
    this.end = at;
    this.#length = length;
    this.#position = 0;
  }

  get spareBits(): number {
    return this.#length * 8 - this.#position;
  }

  /** The whole bytes that are left. */
  get spare(): Buffer {
    return this.#bytes.subarray((this.#position + 7) >>> 3, this.#length);
  }

  symbol(lookup: Lookup): number {
    const entry = lookup[this.#peek()] ?? 0;
    if (entry === 0) this.broken = true;
    this.#position += entry >> 8;
    return entry & 0xff;
  }

  bits(count: number): number {
    const value = this.#peek() >> (16 - count);
    this.#position += count;
    return value;
  }

  skip(count: number): void {
    this.#position += count;
  }

  #peek(): number {
    const bytes = this.#bytes;
    const at = this.#position >>> 3;
    if (at >= this.#length) return 0;
    const window = ((bytes[at] ?? 0) << 16) | ((bytes[at + 1] ?? 0) << 8) | (bytes[at + 2] ?? 0);
    return (window >> (8 - (this.#position & 7))) & 0xffff;
  }
}
