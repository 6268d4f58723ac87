// An entry on a junction's page, or a click on the what-if map, adds an edit to the address.
// The server makes the edits in their order, so undoing one is taking the last away.
(() => {
  const clientside = (window.dash_clientside = window.dash_clientside || {});
  const escaped = (text) => encodeURIComponent(text).replaceAll("~", "%7E");
  let refused = []; // these stay in the address only until the next change

  function madeEdits() {
    const edits = (new URLSearchParams(window.location.search).get("edits") ?? "").split(",");
    const isRefused = (edit, position) => refused.some(([at, text]) => at === position && text === edit);
    return edits.filter((edit, position) => edit && !isRefused(edit, position));
  }

  function setEdits(edits) {
    refused = [];
    clientside.turnplan.setParameter("edits", edits.join(","));
  }

  // An edit that names no hours takes those that the page has chosen.
  function add(edit) {
    const hours = document.getElementById("edit-hours")?.value ?? "*";
    setEdits([...madeEdits(), edit.split("~").length < 5 ? `${edit}~${escaped(hours)}` : edit]);
  }

  // Only a person's entry fires this event, so setting a field to its value makes no edit.
  document.addEventListener("change", ({ target }) => {
    const pattern = target.closest?.("[data-edit]")?.dataset.edit;
    if (pattern === undefined || !target.value.trim()) return;
    add(pattern ? pattern.replace("{}", () => escaped(target.value.trim())) : target.value);
    if (!pattern) target.value = "";
  });

  clientside.editor = {
    add,
    followAddress(search, stores) {
      const isOpen = (store) => window.location.pathname.includes(`/${store["editor-search"]}`);
      return stores.map((store) => (isOpen(store) ? search : clientside.no_update));
    },
    undo: (clicks) => void (clicks && setEdits(madeEdits().slice(0, -1))),
    // A job's plan takes the place of all before it, so it must not overwrite a later edit.
    addFromJob(found) {
      if (!found) return;
      const edits = (search) => new URLSearchParams(search).get("edits") ?? "";
      if (edits(found.for) === edits(window.location.search)) return add(found.edit);
      clientside.set_props("editor-job-outcome", { children: "It was changed meanwhile. Retime it again." });
    },
    noteRefused: (positions) => void (refused = positions ?? []),
    // The fields show what the alternative has, whatever was typed.
    showValues(shown) {
      for (const [key, value] of Object.entries(shown?.values ?? {})) {
        const field = document.getElementById(`edit-${key}`);
        if (field?.matches("select")) field.value = value;
        else if (field) clientside.set_props(`edit-${key}`, { value });
      }
    },
  };
})();
