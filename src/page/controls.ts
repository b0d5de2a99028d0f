// Turns clicks, typing and keys into changes of the URL.
import { byId, h, patch } from "./dom.js";
import { currentView, linkTo, navigate, type View } from "./view.js";

const TABS = { files: "Files", pictures: "Pictures", sources: "Sources" };
const FILTERS = ["q", "group", "state"] as const;
const TYPING_PAUSE_MS = 180;
const STEPS: Record<string, number> = { ArrowDown: 1, ArrowRight: 1, j: 1, ArrowUp: -1, ArrowLeft: -1, k: -1 };

let typing: ReturnType<typeof setTimeout> | undefined;

export function showControls(view: View): void {
  const tabs = Object.entries(TABS).map(([tab, title]) =>
    h("a", { href: linkTo({ tab }), "aria-current": tab === view.tab && "page" }, title),
  );
  patch(byId("tabs"), ...tabs);
  byId("filters").hidden = view.tab === "sources";
  byId("state").hidden = view.tab === "pictures";
  if (typing === undefined) for (const name of FILTERS) byId<HTMLInputElement>(name).value = view[name];
}

function applyFilters(): void {
  typing = undefined;
  const values = FILTERS.map((name) => [name, byId<HTMLInputElement>(name).value]);
  navigate(linkTo(Object.fromEntries(values)), "replaceState");
}

function closeDetail(): void {
  navigate(linkTo({ file: "" }));
}

function onClick(event: MouseEvent): void {
  if (!(event.target instanceof Element) || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  // Only the backdrop is the dialog itself; its header and article cover the rest.
  if (event.target === byId("detail")) closeDetail();
  const rowLink = getSelection()?.isCollapsed ? event.target.closest("tbody tr")?.querySelector("a") : null;
  const link = event.target.closest<HTMLAnchorElement>("a[href]") ?? rowLink;
  if (link?.pathname !== location.pathname) return;
  event.preventDefault();
  if (link === rowLink) link.focus();
  navigate(link.href);
  if (link.closest("#pager")) byId("tabs").scrollIntoView({ block: "nearest" });
}

/** Moves the focus along the list; or, with a file open, opens its neighbour. */
function step(event: KeyboardEvent, by: number): void {
  const { file } = currentView();
  const links = [...document.querySelectorAll<HTMLAnchorElement>("a[data-file]")];
  const at = links.findIndex((link) => (file ? link.dataset.file === file : link === document.activeElement));
  const scrolls = file ? ["ArrowUp", "ArrowDown"].includes(event.key) : at < 0 && event.key.startsWith("Arrow");
  const next = links[at + by];
  if (scrolls || !next) return;
  event.preventDefault();
  if (file) navigate(next.href, "replaceState");
  else next.focus();
}

function onKey(event: KeyboardEvent): void {
  if (event.ctrlKey || event.metaKey || event.altKey || byId("filters").contains(document.activeElement)) return;
  const by = STEPS[event.key];
  if (by) step(event, by);
  if (event.key !== "/") return;
  event.preventDefault();
  byId("q").focus();
}

export function listen(): void {
  document.addEventListener("click", onClick);
  document.addEventListener("keydown", onKey);
  byId("filters").addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(applyFilters, TYPING_PAUSE_MS);
  });
  // Escape closes the dialog without asking.
  byId("detail").addEventListener("cancel", closeDetail);
}
