import type { FileDetail, FilePage, FileRow, Summary } from "../status/types.js";
import type { View } from "./view.js";

const PAGE_ROWS = 50;
const PAGE_PICTURES = 60;
const DETAIL_PARTS = 300;
const RECONNECT_MS = 2000;

/** Relative, for a proxy that serves the page under a prefix; and without the password that the page's URL may hold. */
const urlOf = (path: string): URL => new URL(path, location.origin + location.pathname);

async function get<Body>(path: string): Promise<Body> {
  const response = await fetch(urlOf(path));
  const body = await response.json();
  if (!response.ok) throw new Error(body.error.message);
  return body;
}

export function fetchRows({ tab, q, state, group, sort, cursor }: View): Promise<FilePage<FileRow>> {
  const order = { sort: sort.replace(/^-/, ""), reverse: `${sort.startsWith("-")}` };
  const kind: Record<string, string> =
    tab === "pictures" ? { pictures: "1", limit: `${PAGE_PICTURES}` } : { state, limit: `${PAGE_ROWS}` };
  return get(`api/rows?${new URLSearchParams({ q, group, cursor, ...order, ...kind })}`);
}

export function fetchDetail(id: string): Promise<FileDetail> {
  return get(`api/files/${Number(id)}?parts=${DETAIL_PARTS}`);
}

/** Reports each new summary, and null when the server is lost. It keeps trying. */
export function follow(report: (summary: Summary | null) => void): void {
  let source: EventSource | undefined;
  let retry: ReturnType<typeof setTimeout> | undefined;
  const connect = (): void => {
    source?.close();
    clearTimeout(retry);
    source = new EventSource(urlOf("api/events?only=status"));
    source.addEventListener("status", (event) => {
      report(JSON.parse(event.data));
      // A browser has six connections to a server, for all its tabs together.
      if (document.hidden) source?.close();
    });
    source.addEventListener("error", () => {
      source?.close();
      report(null);
      retry = setTimeout(connect, RECONNECT_MS);
    });
  };
  document.addEventListener("visibilitychange", connect);
  connect();
}
