// A request that fails says so. Dash would only log it, and leave its button spinning.
(() => {
  const KEPT = "Your entries are kept.";
  const causes = new Map(); // by callback, until it next succeeds
  const plainFetch = window.fetch;

  function show() {
    document.getElementById("failed-request")?.remove();
    if (!causes.size) return;
    const banner = Object.assign(document.createElement("div"), { id: "failed-request", role: "alert" });
    const close = Object.assign(document.createElement("button"), { textContent: "Close" });
    close.onclick = () => {
      causes.clear();
      show();
    };
    banner.append([...new Set(causes.values())].join(" "), close);
    document.body.append(banner);
  }

  async function causeOf(answer) {
    if (!answer || [502, 503, 504].includes(answer.status)) {
      return `The server did not answer. ${KEPT} Check the connection, and try again.`;
    }
    if (answer.status === 413) return `That is more than the server or its proxy accepts. ${KEPT}`;
    const isExplained = answer.headers.get("Content-Type")?.startsWith("text/plain");
    if (!isExplained) return `The server failed, with error ${answer.status}. Its log says why. ${KEPT}`;
    return `That did not work. ${await answer.text()} ${KEPT}`;
  }

  window.fetch = async (url, request) => {
    if (!String(url).includes("/_dash-update-component")) return plainFetch(url, request);
    const callback = request.body.slice(0, request.body.indexOf(',"'));
    const answer = await plainFetch(url, request).catch(() => null);
    if (!answer?.ok) {
      causes.set(callback, await causeOf(answer));
      show();
      return new Response(null, { status: 204 }); // to Dash: nothing changes
    }
    const isNewPage = callback.includes('"page.children"');
    if (isNewPage) causes.clear();
    if (causes.delete(callback) || isNewPage) show();
    return answer;
  };
})();
