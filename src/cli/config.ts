export interface Config {
  out?: string;
  http?: string;
  token?: string;
}

export function readConfig(_path: string): Config {
  throw new Error("not built yet");
}
