const upTo = (last: number): number[] => Array.from({ length: last }, (_, index) => index + 1);
const lines = (rows: string[]): string => `${rows.join("\n")}\n`;

const isPrime = (value: number): boolean =>
  value > 1 && upTo(Math.floor(Math.sqrt(value))).every((divisor) => divisor === 1 || value % divisor > 0);

export const primes = lines(upTo(5000).filter(isPrime).map(String));

export const timesTable = lines(
  upTo(12).map((row) =>
    upTo(12)
      .map((column) => String(row * column).padStart(4))
      .join(""),
  ),
);

/** Sierpiński's: the odd numbers in Pascal's triangle. */
export const triangle = lines(
  upTo(32).map((row) => {
    const cells = upTo(row).map((column) => ((column - 1) & ~(row - 1) ? " " : "*"));
    return " ".repeat(32 - row) + cells.join(" ");
  }),
);

export const recipe = `Crêpes, for four

250 g flour, 4 eggs, ½ litre of milk, 50 g melted butter, a pinch of salt.

Whisk the eggs into the flour, then the milk, a little at a time, then the butter and the salt.
Let the batter rest for an hour. Fry it thin in a pan at about 200 °C, a minute on each side.
Serve with lemon and sugar, or with crème fraîche.
`;

export const question = `Does anyone still have the pictures that were posted last week?
My news server dropped the third part of planet.bmp, and the rest is no use without it.
`;

const SOURCES = {
  "hello.c": '#include <stdio.h>\n\nint main(void)\n{\n\tputs("hello, world");\n\treturn 0;\n}\n',
  Makefile: "hello: hello.c\n\t$(CC) -o hello hello.c\n",
};

export const shellArchive = lines([
  "#! /bin/sh",
  "# This is a shell archive. Remove anything before this line, then unpack it.",
  ...Object.entries(SOURCES).flatMap(([name, text]) => [
    `sed 's/^X//' > '${name}' << 'END_OF_FILE'`,
    text.trimEnd().replace(/^/gm, "X"),
    "END_OF_FILE",
    `if test ${text.length} -ne \`wc -c < '${name}'\`; then`,
    `  echo "shar: '${name}' unpacked with the wrong size"`,
    "fi",
  ]),
  "exit 0",
]);
