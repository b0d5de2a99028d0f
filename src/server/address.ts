import { isIPv4, isIPv6 } from "node:net";
import { UnspoolError } from "../model/errors.js";

export interface Address {
  /** An IPv6 address is without its brackets. */
  host: string;
  port: number;
}

const ADDRESS = /^(?:(?:\[([^\]]+)\]|([\w.-]+))?:)?(\d{1,5})$/;

export function parseAddress(text: string): Address {
  const [, ipv6, name, port] = ADDRESS.exec(text) ?? [];
  if (port === undefined || Number(port) > 65535 || (ipv6 !== undefined && !isIPv6(ipv6))) {
    throw new UnspoolError("usage", `"${text}" is not an address: give PORT, HOST:PORT or [IPv6]:PORT`);
  }
  return { host: ipv6 ?? name ?? "127.0.0.1", port: Number(port) };
}

export function formatAddress({ host, port }: Address): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

/** Judged on the text alone: what a name resolves to is up to whoever owns it. */
export function isLoopback(host: string): boolean {
  return host.toLowerCase() === "localhost" || host === "::1" || (isIPv4(host) && host.startsWith("127."));
}
