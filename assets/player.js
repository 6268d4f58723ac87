// Plays a clip of both simulations on one clock. engine/reports/playback.py packs the clip.
(() => {
  const clientside = (window.dash_clientside = window.dash_clientside || {});
  // Okabe and Ito's colours. A signal's stroke also differs in length, for those who cannot tell them.
  const MOVING = "#0072B2";
  const STANDING = "#D55E00";
  const ASPECTS = { G: ["#009E73", 9], g: ["#009E73", 6], y: ["#E69F00", 4], r: ["#CC0033", 1.5] };
  const TITLES = ["As it is", "With the plan"];
  const LEGEND =
    "Blue dots move, and orange squares stand in a queue. A long green stroke is a green " +
    "signal, and a red stub a red one. Drag or use the arrow keys to move; scroll or use + and − to zoom.";

  const decoded = (text, Kind) => new Kind(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  const clock = (seconds) => new Date(1000 * seconds).toISOString().slice(11, 19);

  function element(tag, parent, properties = {}, label = "") {
    const made = parent.appendChild(Object.assign(document.createElement(tag), properties));
    if (label) made.setAttribute("aria-label", label);
    return made;
  }

  class Side {
    constructor(packed, clip, title, parent) {
      Object.assign(this, packed, { clip, title });
      this.vehicles = decoded(packed.vehicles, Uint32Array);
      this.places = decoded(packed.places, Uint16Array);
      this.isStanding = decoded(packed.isStanding, Uint8Array);
      this.starts = [0];
      packed.sent.forEach((count, frame) => this.starts.push(this.starts[frame] + count));
      this.streets = new Path2D();
      for (const lane of packed.lanes) {
        for (let n = 0; n < lane.length; n += 2) this.streets[n ? "lineTo" : "moveTo"](lane[n], lane[n + 1]);
      }
      const figure = element("figure", parent);
      this.caption = element("figcaption", figure);
      this.canvas = element("canvas", figure, { tabIndex: 0, role: "img" }, `Traffic: ${title}`);
      this.background = document.createElement("canvas");
    }

    draw(timeS, view) {
      const ratio = window.devicePixelRatio;
      const [width, height] = [this.canvas.clientWidth * ratio, this.canvas.clientHeight * ratio];
      const scale = view.pixelsAMetre * ratio;
      const transform = [scale, 0, 0, -scale, width / 2 - view.x * scale, height / 2 + view.y * scale];
      this.drawStreets(width, height, transform);
      Object.assign(this.canvas, { width, height });
      const pen = this.canvas.getContext("2d");
      pen.drawImage(this.background, 0, 0);
      pen.setTransform(...transform);
      this.drawSignals(pen, timeS, 1 / view.pixelsAMetre);
      const frame = Math.floor(timeS / this.clip.frameS);
      this.drawVehicles(pen, frame, timeS / this.clip.frameS - frame, 1 / view.pixelsAMetre);
      const [moving, standing] = [this.moving[frame], this.standing[frame]];
      this.caption.textContent = `${this.title}: ${moving + standing} vehicles, ${standing} of them in queues`;
    }

    // A city's lanes take too long to stroke for every frame.
    drawStreets(width, height, transform) {
      if (this.drawnFor === String(transform)) return;
      this.drawnFor = String(transform);
      const pen = Object.assign(this.background, { width, height }).getContext("2d");
      pen.setTransform(...transform);
      Object.assign(pen, { strokeStyle: "rgba(134,142,150,0.35)", lineWidth: Math.max(2.9, 1.5 / transform[0]) });
      pen.stroke(this.streets);
      const ratio = window.devicePixelRatio;
      pen.setTransform(ratio, 0, 0, ratio, 0, 0);
      const colour = getComputedStyle(this.canvas).color;
      Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.5, font: "12px system-ui, sans-serif" });
      const [pixelsAMetre, leftPx, topPx] = [transform[0], transform[4], transform[5]].map((n) => n / ratio);
      const [west, south] = this.clip.cornerM;
      const onScreen = (x, y) => [leftPx + (x - west) * pixelsAMetre, topPx - (y - south) * pixelsAMetre];
      this.drawNames(pen, onScreen, width / ratio, height / ratio);
      this.drawScale(pen, pixelsAMetre, height / ratio);
    }

    // Each street once, on its longest stretch in view that is clear of the other names.
    drawNames(pen, onScreen, width, height) {
      const [named, taken] = [new Set(), []];
      pen.textAlign = "center";
      for (const [name, x1, y1, x2, y2] of this.clip.streets) {
        const [[startX, startY], [endX, endY]] = [onScreen(x1, y1), onScreen(x2, y2)];
        const [x, y, reach] = [(startX + endX) / 2, (startY + endY) / 2, pen.measureText(name).width / 2];
        const isInView = x > 20 && y > 20 && x < width - 20 && y < height - 20;
        const isClear = taken.every((other) => Math.hypot(other.x - x, other.y - y) > other.reach + reach);
        if (named.has(name) || !isInView || !isClear) continue;
        named.add(name);
        taken.push({ x, y, reach });
        pen.save();
        pen.translate(x, y);
        pen.rotate(Math.atan((endY - startY) / (endX - startX || -1e-9)));
        pen.fillText(name, 0, -10);
        pen.restore();
      }
    }

    drawScale(pen, pixelsAMetre, height) {
      const { text, lengthM } = window.turnplanScale(this.clip.units, pixelsAMetre);
      const [left, right, bottom] = [12, 12 + lengthM * pixelsAMetre, height - 12];
      pen.stroke(new Path2D(`M${left} ${bottom - 8}V${bottom}H${right}V${bottom - 8}`));
      pen.fillText(text, (left + right) / 2, bottom - 5);
    }

    drawSignals(pen, timeS, metresAPixel) {
      const shown = {};
      for (const [signal, states] of Object.entries(this.states)) {
        shown[signal] = (states.findLast(([fromS]) => fromS <= timeS) ?? states[0])[1];
      }
      const size = Math.max(1, metresAPixel);
      pen.lineWidth = 1.4 * size;
      for (const [signal, index, isBanned, x, y, towardX, towardY] of this.heads) {
        const letter = shown[signal]?.[index];
        if (isBanned || !letter || "oO".includes(letter)) continue;
        const [colour, lengthM] = ASPECTS[letter] ?? ASPECTS[letter === "Y" ? "y" : "r"];
        const share = (lengthM * Math.sqrt(size)) / (Math.hypot(towardX - x, towardY - y) || 1);
        pen.strokeStyle = colour;
        pen.beginPath();
        pen.moveTo(x, y);
        pen.lineTo(x + share * (towardX - x), y + share * (towardY - y));
        pen.stroke();
      }
    }

    drawVehicles(pen, frame, share, metresAPixel) {
      const next = new Map();
      for (let n = this.starts[frame + 1]; n < this.starts[frame + 2]; n++) next.set(this.vehicles[n], n);
      const [moving, standing] = [new Path2D(), new Path2D()];
      const radius = Math.max(1.5, 1.7 * metresAPixel);
      for (let n = this.starts[frame]; n < this.starts[frame + 1]; n++) {
        const later = next.get(this.vehicles[n]) ?? n;
        const [x, y] = [0, 1].map(
          (axis) => this.clip.unitM * ((1 - share) * this.places[2 * n + axis] + share * this.places[2 * later + axis]),
        );
        if (this.isStanding[n]) {
          standing.rect(x - radius, y - radius, 2 * radius, 2 * radius);
        } else {
          moving.moveTo(x + radius, y);
          moving.arc(x, y, radius, 0, 2 * Math.PI);
        }
      }
      Object.assign(pen, { fillStyle: MOVING }).fill(moving);
      Object.assign(pen, { fillStyle: STANDING }).fill(standing);
    }
  }

  class Player {
    constructor(root, clip) {
      root.replaceChildren();
      this.clip = clip;
      // Copy link asks for the address of this very moment.
      this.noteMoment = () => (this.button.isConnected ? this.writeAddress() : window.removeEventListener("sharing", this.noteMoment));
      window.addEventListener("sharing", this.noteMoment);
      const bar = element("div", root, { className: "player-bar" });
      this.button = element("button", bar, { className: "link-button main", textContent: "Play" });
      this.slider = element("input", bar, { type: "range", max: clip.lengthS, step: 1 }, "Time");
      this.time = element("span", bar, { className: "player-clock" });
      this.speed = element("select", bar, { className: "link-button" }, "Speed");
      for (const times of [1, 5, 20]) this.speed.add(new Option(`${times}×`, times, false, times === 5));
      const both = element("div", root, { className: "player-sides" });
      this.sides = clip.sides.map((side, n) => new Side(side, clip, TITLES[n], both));
      const sample = clip.oneIn > 1 ? ` One vehicle in ${clip.oneIn} is drawn.` : "";
      element("p", root, { className: "player-legend", textContent: LEGEND + sample });
      this.readAddress();
      this.listen();
      new ResizeObserver(() => this.draw()).observe(both);
    }

    readAddress() {
      const query = new URLSearchParams(window.location.search);
      this.timeS = Math.min(Math.max(Number(query.get("at")) || 0, 0), this.clip.lengthS);
      const [x, y, pixelsAMetre] = (query.get("view") ?? "").split(",").map(Number);
      this.view = pixelsAMetre > 0 && isFinite(x + y) ? { x, y, pixelsAMetre } : this.wholeView();
    }

    // Without a step in the history, and without Dash, which would redraw the page.
    writeAddress() {
      const query = new URLSearchParams(window.location.search);
      const { x, y, pixelsAMetre } = this.view;
      query.set("at", Math.round(this.timeS));
      query.set("view", [Math.round(x), Math.round(y), pixelsAMetre.toPrecision(3)]);
      history.replaceState(history.state, "", `?${query.toString().replaceAll("%2C", ",")}`);
    }

    wholeView() {
      const { lanes, canvas } = this.sides[0];
      const far = [1, 1];
      for (const lane of lanes) lane.forEach((value, n) => (far[n % 2] = Math.max(far[n % 2], value)));
      const pixelsAMetre = 0.95 * Math.min(canvas.clientWidth / far[0], canvas.clientHeight / far[1]);
      return { x: far[0] / 2, y: far[1] / 2, pixelsAMetre };
    }

    listen() {
      this.button.onclick = () => (this.isPlaying ? this.pause() : this.play());
      this.slider.oninput = () => this.draw((this.timeS = Number(this.slider.value)));
      this.slider.onchange = () => this.writeAddress();
      const steps = { ArrowLeft: [-40, 0], ArrowRight: [40, 0], ArrowUp: [0, 40], ArrowDown: [0, -40] };
      const zooms = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 };
      for (const { canvas } of this.sides) {
        canvas.onpointermove = (event) => event.buttons && this.move(-event.movementX, event.movementY);
        canvas.onwheel = (event) => {
          event.preventDefault();
          const [right, up] = [event.offsetX - canvas.clientWidth / 2, canvas.clientHeight / 2 - event.offsetY];
          const zoom = event.deltaY < 0 ? 1.25 : 0.8;
          this.move(right * (1 - 1 / zoom), up * (1 - 1 / zoom), zoom);
        };
        canvas.onkeydown = (event) => {
          if (!(event.key in steps || event.key in zooms)) return;
          event.preventDefault();
          this.move(...(steps[event.key] ?? [0, 0]), zooms[event.key]);
        };
      }
    }

    move(rightPx, upPx, zoom = 1) {
      const { x, y, pixelsAMetre } = this.view;
      const zoomed = Math.min(Math.max(pixelsAMetre * zoom, 0.005), 20);
      this.view = { x: x + rightPx / pixelsAMetre, y: y + upPx / pixelsAMetre, pixelsAMetre: zoomed };
      this.draw();
      clearTimeout(this.pendingWrite); // browsers limit how often the address may change
      this.pendingWrite = setTimeout(() => this.button.isConnected && this.writeAddress(), 300);
    }

    play() {
      if (this.timeS >= this.clip.lengthS) this.timeS = 0;
      [this.isPlaying, this.button.textContent] = [true, "Pause"];
      let lastMs;
      const step = (nowMs) => {
        if (!this.isPlaying || !this.button.isConnected) return;
        this.timeS = Math.min(this.timeS + (this.speed.value * (nowMs - (lastMs ?? nowMs))) / 1000, this.clip.lengthS);
        lastMs = nowMs;
        this.draw();
        this.timeS < this.clip.lengthS ? (this.request = requestAnimationFrame(step)) : this.pause();
      };
      this.request = requestAnimationFrame(step);
    }

    pause() {
      cancelAnimationFrame(this.request);
      [this.isPlaying, this.button.textContent] = [false, "Play"];
      this.writeAddress();
    }

    draw() {
      if (!this.sides[0].canvas.clientWidth) return;
      this.slider.value = this.timeS;
      this.time.textContent = clock(this.clip.beginS + this.timeS);
      this.slider.setAttribute("aria-valuetext", this.time.textContent);
      for (const side of this.sides) side.draw(this.timeS, this.view);
    }
  }

  let latest = 0; // an answer that comes after the next question is dropped
  async function show(number, source, plan) {
    const turn = ++latest;
    const asked = new URLSearchParams({ clip: number, case: source.case, ...(plan && { plan }) });
    const answer = await fetch(`${source.url}?${asked}`);
    const clip = answer.status === 200 ? await answer.json() : await answer.text();
    const root = document.getElementById("player");
    if (turn !== latest || !root) return;
    if (answer.status === 200) return void new Player(root, { ...clip, streets: source.streets, units: source.units });
    if (!answer.ok) return void (root.textContent = clip);
    root.textContent = source.mayRecord
      ? "SUMO is recording this clip. It has to simulate all that comes before it."
      : "This clip has not been recorded. Someone who is signed in has to open it first.";
    if (source.mayRecord) clientside.set_props("clip-wanted", { data: [number, plan, turn] });
  }

  clientside.turnplanPlayer = {
    show(number, _recorded, source, _search) {
      show(number, source, new URLSearchParams(window.location.search).get("plan") ?? "");
      return number;
    },
  };
})();
