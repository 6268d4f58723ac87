// A scale bar that stays in a map's corner at any zoom. The report uses this file too.
(() => {
  const MOST_PX = 140;

  function drawScale(graph) {
    let bar = graph.querySelector(":scope > .map-scale");
    if (!graph.layout?.meta?.hasScale) return bar?.remove();
    if (!bar) {
      bar = graph.appendChild(document.createElement("div"));
      bar.className = "map-scale";
      graph.style.position = "relative";
    }
    const axis = graph._fullLayout.xaxis;
    const pixelsAMetre = axis.d2p(1000) / 1000 - axis.d2p(0) / 1000;
    const power = 10 ** Math.floor(Math.log10(MOST_PX / pixelsAMetre));
    const metres = [5, 2, 1].map((n) => n * power).find((m) => m * pixelsAMetre <= MOST_PX);
    bar.textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
    bar.style.cssText = `position: absolute; left: 12px; bottom: 12px; box-sizing: border-box;
      width: ${metres * pixelsAMetre}px; border: 2px solid; border-top: 0; font-size: 12px;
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
