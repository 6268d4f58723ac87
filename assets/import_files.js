// The list of files on the Import page. None is sent before the user presses Import.
(() => {
  const clientside = (window.dash_clientside = window.dash_clientside || {});
  const element = (type, props) => ({ namespace: "dash_html_components", type, props });

  // Another file of the same name is kept too, as "counts (2).xls".
  function add(files, path, data) {
    const [, stem, suffixes] = path.split(/[/\\]/).pop().match(/^(.*?)((?:\.[A-Za-z]\w{0,6})*)$/s);
    let name = stem + suffixes;
    for (let number = 2; files.has(name) && files.get(name) !== data; number++) {
      name = `${stem} (${number})${suffixes}`;
    }
    files.set(name, data);
  }

  function listOf(files) {
    const items = [...files.keys()].map((name, place) => {
      const id = { "import-remove": place };
      const remove = element("Button", { id, children: "Remove", "aria-label": `Remove ${name}` });
      return element("Li", { children: [element("Span", { children: name }), remove], key: name });
    });
    return element("Ul", { children: items, className: "file-list" });
  }

  clientside.importFiles = {
    collect(contents, _clears, _removals, names, before, limitBytes) {
      const { triggered_id: pressed, triggered } = clientside.callback_context;
      if (!contents && !triggered.some(({ value }) => value)) throw clientside.PreventUpdate;
      let files = new Map(pressed === "import-clear" ? [] : Object.entries(before));
      let refusal = "";
      if (contents) {
        contents.forEach((data, place) => add(files, names[place], data));
        if ([...files.values()].reduce((sum, data) => sum + 0.75 * data.length, 0) > limitBytes) {
          refusal = `${names.join(", ")}: over the limit of ${limitBytes / 1e6} MB. Try a zip. `;
          files = new Map(Object.entries(before));
        }
      } else if (pressed !== "import-clear") {
        files.delete(Object.keys(before)[pressed["import-remove"]]);
      }
      const kept = Object.fromEntries(files);
      const count = files.size ? `${files.size} file${files.size === 1 ? "" : "s"}:` : "";
      const shown = [refusal + count, listOf(new Map(Object.entries(kept)))];
      return [kept, shown, files.size ? "block" : "none", null];
    },
  };
})();
