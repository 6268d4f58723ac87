// The address holds each view's state. Controls and clicks write to it, and pages draw from it,
// so links, back and forward all work in the same way.
(() => {
  const FOR_DOWNLOADS = ["plan", "case", "items", "run", "title", "value", "occupancy", "times"];
  const KEY_OF_A_PLAN = /^[xp][0-9a-f]*$/; // it is of one case, where a label holds in all
  const NEAREST_JUNCTION_M = 150;
  const query = () => new URLSearchParams(window.location.search);
  const asText = (value) => (Array.isArray(value) ? value.join(",") : String(value ?? ""));
  const clientside = (window.dash_clientside = window.dash_clientside || {});

  function setParameter(name, value) {
    const next = query();
    value === "" ? next.delete(name) : next.set(name, value);
    if (name === "q") next.delete("page");
    if (name === "clip") next.delete("at");
    if (name === "scenario") ["bans", "case", "plan", "edits", "unit"].forEach((other) => next.delete(other));
    if (name === "plan") ["bans", "timing", "edits", "ban"].forEach((other) => next.delete(other));
    if (name === "case") ["ban", "timing"].forEach((other) => next.delete(other));
    if (name === "case" && KEY_OF_A_PLAN.test(next.get("plan") ?? "")) next.delete("plan");
    if (name === "items") next.delete("run");
    const search = next.toString().replaceAll("%2C", ",").replaceAll("%3A", ":").replaceAll("%7E", "~");
    if (next.toString() !== query().toString()) clientside.set_props("url", { search: `?${search}` });
  }

  function follow(instruction) {
    if (typeof instruction !== "string") return;
    const [name, ...rest] = instruction.split("=");
    name === "edit" ? clientside.editor.add(rest.join("=")) : setParameter(name, rest.join("="));
  }

  function open(href) {
    clientside.set_props("url", { href });
  }

  function openNearestJunction({ x, y }, links = []) {
    const distanceM = ([linkX, linkY]) => Math.hypot(linkX - x, linkY - y);
    const [nearest] = links.toSorted((one, other) => distanceM(one) - distanceM(other));
    if (nearest && distanceM(nearest) < NEAREST_JUNCTION_M) open(nearest[2]);
  }

  // A junction's own mark can lie right on the dot of its ban.
  function instructionBelow({ x, y }, traces = []) {
    const isHere = (trace) => (_, n) => Math.hypot(trace.x[n] - x, trace.y[n] - y) < 1;
    const withUses = traces.filter((trace) => Array.isArray(trace.customdata));
    return withUses.flatMap((trace) => trace.customdata.filter(isHere(trace)))[0];
  }

  function wanted(id, fallback, aliases) {
    const given = query().get(id.parameter) ?? fallback;
    const text = new Map(Object.entries(JSON.parse(aliases))).get(given) ?? given;
    if (id.holds === "list") return text.split(",").filter((part) => part && part !== "none");
    return id.holds === "number" && text !== "" && !isNaN(text) ? Number(text) : text;
  }

  // A download is of what the page shows. Its link is completed as it is about to be used.
  function completeDownload({ target }) {
    const link = target.closest?.("a[data-follows]");
    if (!link) return;
    const url = new URL(link.href);
    const shown = query();
    const usualPlan = document.querySelector("[data-usual-plan]")?.dataset.usualPlan;
    if (usualPlan && !shown.has("plan")) shown.set("plan", usualPlan);
    const title = document.querySelector(".memo-title input")?.value;
    if (title !== undefined) shown.set("title", title);
    for (const name of FOR_DOWNLOADS) {
      shown.get(name) ? url.searchParams.set(name, shown.get(name)) : url.searchParams.delete(name);
    }
    link.href = url;
  }
  for (const type of ["pointerover", "pointerdown", "focusin", "click"]) {
    document.addEventListener(type, completeDownload, { capture: true });
  }

  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter") follow(target.closest?.(".data-grid .ag-row")?.getAttribute("row-id"));
  });

  async function copy(text) {
    if (navigator.clipboard) return navigator.clipboard.writeText(text);
    // Browsers offer the clipboard only to HTTPS and loopback pages.
    const field = document.body.appendChild(document.createElement("textarea"));
    field.value = text;
    field.select();
    document.execCommand("copy");
    field.remove();
  }

  // Plotly puts off a hover that follows another. If it falls due while the button is down, it
  // drops the point, and a quick click is lost. With none pending, the click finds its own point.
  function dropPendingHover({ target }) {
    const graph = target.closest?.(".js-plotly-plot");
    if (graph) window.Plotly.Fx.unhover(graph);
  }
  document.addEventListener("mousedown", dropPendingHover, { capture: true });

  // Dash's upload field has no property for its label, without which a screen reader cannot name it.
  new MutationObserver(() => {
    for (const field of document.querySelectorAll("input[type=file]:not([aria-label])")) {
      field.setAttribute("aria-label", "Files to upload");
    }
  }).observe(document.documentElement, { childList: true, subtree: true });

  // A page is drawn after the browser has looked for the part that its address names.
  let reached = null;
  new MutationObserver(() => {
    const part = document.getElementById(window.location.hash.slice(1) || null);
    if (part && part !== reached) (reached = part).scrollIntoView();
  }).observe(document.documentElement, { childList: true, subtree: true });

  clientside.turnplan = {
    setParameter,
    // A page is laid out anew for another subject. Other parameters only redraw it.
    pageSubject(path, search, before) {
      const named = new URLSearchParams(search);
      const isEditor = /\/(what-if|junctions\/[^/]+)$/.test(path);
      const names = ["run", "saved", "case", ...(isEditor ? ["scenario", "plan"] : [])];
      const subject = `${path}?${names.map((name) => named.get(name) ?? "")}`;
      if (before && !before.startsWith(`${path}?`)) window.scrollTo(0, 0);
      return path && subject !== before ? subject : clientside.no_update;
    },
    openTab(search, before) {
      const tab = new URLSearchParams(search).get("tab") ?? "answer";
      return tab === before ? clientside.no_update : tab;
    },
    controlToAddress(value, id, fallback, aliases) {
      if (value !== null && asText(value) !== asText(wanted(id, fallback, aliases))) {
        setParameter(id.parameter, asText(value));
      }
    },
    addressToControls(_search, fallbacks, ids, values, aliases) {
      return ids.map((id, index) => {
        const value = wanted(id, fallbacks[index], aliases[index]);
        const stays = asText(value) === asText(values[index]) || clientside.fields.hasFocus(id);
        return stays ? clientside.no_update : value;
      });
    },
    graphClick(click, figure) {
      const point = click?.points?.[0];
      if (!point) return;
      const instruction = point.customdata ?? instructionBelow(point, figure?.data);
      if (typeof instruction === "string") follow(instruction);
      else openNearestJunction(point, figure?.layout?.meta?.links);
    },
    openJunction(name) {
      const path = window.location.pathname.replace(/\/(what-if|junctions\/[^/]+)$/, "/junctions/");
      const href = path + encodeURIComponent(name);
      if (name && href !== window.location.pathname) open(href + window.location.search);
    },
    rowClick(cell) {
      follow(cell?.rowId);
    },
    // The server would refuse a file far over the limit without a word, so it gets only the size.
    sizedFile(contents, name, limitBytes) {
      if (!contents) throw clientside.PreventUpdate;
      const data = contents.slice(contents.indexOf(",") + 1);
      const bytes = Math.ceil(0.75 * data.length);
      return [{ name, bytes, data: bytes > limitBytes ? "" : data }, null];
    },
    async copyLink() {
      window.dispatchEvent(new Event("sharing"));
      await copy(window.location.href);
      setTimeout(() => clientside.set_props("copy-link", { children: "Copy link" }), 2000);
      return "Copied";
    },
  };
})();
