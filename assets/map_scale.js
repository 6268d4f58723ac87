// A scale bar that stays in a map's corner at any zoom. The memo and the player use this file too.
(() => {
  const MOST_PX = 140;

  // The longest round length that fits.
  window.turnplanScale = (units, pixelsAMetre) => {
    const mostM = MOST_PX / pixelsAMetre;
    const [unit, unitM] =
      mostM < units.long_m ? [units.short, units.short_m] : [units.long, units.long_m];
    const power = 10 ** Math.floor(Math.log10(mostM / unitM));
    const count = [5, 2, 1].map((n) => n * power).find((n) => n * unitM <= mostM);
    return { text: `${count} ${unit}`, lengthM: count * unitM };
  };

  function drawScale(graph) {
    let bar = graph.querySelector(":scope > .map-scale");
    const units = graph.layout?.meta?.scaleUnits;
    if (!units) return bar?.remove();
    if (!bar) {
      bar = graph.appendChild(document.createElement("div"));
      bar.className = "map-scale";
      graph.style.position = "relative";
    }
    const axis = graph._fullLayout.xaxis;
    const pixelsAMetre = axis.d2p(1000) / 1000 - axis.d2p(0) / 1000;
    const { text, lengthM } = window.turnplanScale(units, pixelsAMetre);
    bar.textContent = text;
    bar.style.cssText = `position: absolute; left: 12px; bottom: 12px; box-sizing: border-box;
      width: ${lengthM * pixelsAMetre}px; border: 2px solid; border-top: 0; font-size: 12px;
      text-align: center; pointer-events: none`;
  }

  // Dash makes graphs at any time, and tells no script of it.
  const followed = new WeakSet();
  new MutationObserver(() => {
    for (const graph of document.querySelectorAll(".js-plotly-plot")) {
      if (followed.has(graph) || !graph.on || !graph._fullLayout?.xaxis?.d2p) continue;
      followed.add(graph);
      graph.on("plotly_afterplot", () => drawScale(graph));
      drawScale(graph);
    }
  }).observe(document.documentElement, { childList: true, subtree: true });
})();
