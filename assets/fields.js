// A form sends what is on the screen, and nothing rewrites a field while it has the focus.
(() => {
  const TYPING_PAUSE_MS = 250;
  const clientside = (window.dash_clientside = window.dash_clientside || {});
  const typedField = (element) => (element?.matches?.(".typed input") ? element : null);
  const dashId = ({ id }) => (id.startsWith("{") ? JSON.parse(id) : id);

  // A field hands its text over as it loses the focus. Checks and previews want it sooner.
  const pauses = new WeakMap();
  document.addEventListener("input", ({ target }) => {
    if (!typedField(target)) return;
    clearTimeout(pauses.get(target));
    const handOver = () => {
      if (target.isConnected) clientside.set_props(dashId(target), { value: target.value });
    };
    pauses.set(target, setTimeout(handOver, TYPING_PAUSE_MS));
  });

  // Not every press of a button takes the focus, and going back must be able to set the fields.
  const leaveField = () => typedField(document.activeElement)?.blur();
  document.addEventListener("click", ({ target }) => target.closest?.("button") && leaveField(), true);
  window.addEventListener("popstate", leaveField);

  function formOf(ids, values, checked) {
    const place = (key) => ids.findIndex((id) => id.key === key);
    const property = (key) => (ids[place(key)].holds === "checked" ? "checked" : "value");
    return {
      get: (key) => (property(key) === "checked" ? checked : values)[place(key)],
      set: (key, value, more) => clientside.set_props(ids[place(key)], { ...more, [property(key)]: value }),
    };
  }

  clientside.fields = {
    hasFocus(id) {
      const field = typedField(document.activeElement);
      return Boolean(field) && Object.entries(id).every(([key, part]) => dashId(field)[key] === part);
    },

    // On the launch form. A field that differs from what the last scenario brought is an entry.
    followChoices(scenario, method, chosenModel, brought, before, ids, values, checked) {
      const form = formOf(ids, values, checked);
      const [now, earlier] = [scenario, before.scenario].map((choice) => brought.scenarios[choice]);
      if (!now) return clientside.no_update; // it cannot be read, and the form shows why
      const offered = now.models[method];
      const isOffered = !offered.length || offered.some(({ value }) => value === chosenModel);
      const model = isOffered ? chosenModel : offered[0].value;
      const isNewOffer = scenario !== before.scenario || method !== before.method;
      if (isNewOffer && offered.length) form.set("model", model, { data: offered });
      const [paper, earlierPaper] = [model, before.model].map((name) => brought.models[name]);

      for (const [key, value] of Object.entries(scenario === before.scenario ? {} : now.values)) {
        if (Array.isArray(value)) form.set(key, value, { data: value }); // it names the scenario's own signals or cases
        else if (!(key in paper) && form.get(key) === earlier.values[key]) form.set(key, value);
      }
      if (model !== before.model) {
        if ("bans.effect" in earlierPaper) form.set("bans.effect", now.values["bans.effect"]);
        for (const [key, value] of Object.entries(paper)) form.set(key, value);
      }
      return { scenario, method, model };
    },
  };
})();
