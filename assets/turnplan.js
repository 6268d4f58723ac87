// The address holds each view's state. Controls and clicks write to it, and pages draw from it,
// so links, back and forward all work in the same way.
(() => {
  const FOR_THE_MEMO = ["case", "value", "occupancy", "times"];
  const query = () => new URLSearchParams(window.location.search);
  const asText = (value) => (Array.isArray(value) ? value.join(",") : String(value ?? ""));
  const clientside = (window.dash_clientside = window.dash_clientside || {});

  function setParameter(name, value) {
    const next = query();
    value === "" ? next.delete(name) : next.set(name, value);
    if (name === "q") next.delete("page");
    if (name === "clip") next.delete("at");
    if (name === "scenario") ["bans", "case"].forEach((other) => next.delete(other));
    if (name === "case") ["plan", "ban", "timing"].forEach((other) => next.delete(other));
    const search = next.toString().replaceAll("%2C", ",").replaceAll("%3A", ":");
    if (next.toString() !== query().toString()) clientside.set_props("url", { search: `?${search}` });
  }

  function toggleBan(candidate) {
    const bans = new Set((query().get("bans") || "").split(",").filter((id) => id && id !== "none"));
    if (!bans.delete(candidate)) bans.add(candidate);
    setParameter("bans", [...bans].join(","));
  }

  function follow(instruction) {
    if (typeof instruction !== "string") return;
    const [name, ...rest] = instruction.split("=");
    name === "toggle" ? toggleBan(rest.join("=")) : setParameter(name, rest.join("="));
  }

  function wanted(id, fallback) {
    const text = query().get(id.parameter) ?? fallback;
    if (id.holds === "list") return text.split(",").filter((part) => part && part !== "none");
    return id.holds === "number" && text !== "" && !isNaN(text) ? Number(text) : text;
  }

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

  clientside.turnplan = {
    // A page is laid out anew for another run, saved plan or case. Other parameters only redraw it.
    pageSubject(path, search, before) {
      const named = new URLSearchParams(search);
      const subject = `${path}?${["run", "saved", "case"].map((name) => named.get(name) ?? "")}`;
      return path && subject !== before ? subject : clientside.no_update;
    },
    controlToAddress(value, id, fallback) {
      if (value !== null && asText(value) !== asText(wanted(id, fallback))) {
        setParameter(id.parameter, asText(value));
      }
    },
    addressToControls(_search, fallbacks, ids, values) {
      return ids.map((id, index) => {
        const value = wanted(id, fallbacks[index]);
        const stays = asText(value) === asText(values[index]) || clientside.fields.hasFocus(id);
        return stays ? clientside.no_update : value;
      });
    },
    graphClick(click) {
      follow(click?.points?.[0]?.customdata);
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
    // The memo and its tables take the case and the rates that the page shows.
    withRates(search, ...links) {
      const given = [...new URLSearchParams(search)];
      const rates = new URLSearchParams(given.filter(([name]) => FOR_THE_MEMO.includes(name))).toString();
      return links.map((link) => link.split("?")[0] + (rates && `?${rates}`));
    },
    async copyLink() {
      await copy(window.location.href);
      setTimeout(() => clientside.set_props("copy-link", { children: "Copy link" }), 2000);
      return "Copied";
    },
  };
})();
