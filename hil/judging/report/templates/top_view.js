// The top view: the camera follows the road, and the slider, or a click on a chart, picks the frame.
const byId = (id) => document.getElementById(id);
const { frames, car, users, contact, span, tall } = JSON.parse(byId("frames").textContent);
const view = byId("view"), slider = byId("time"), opening = slider.valueAsNumber;
const LABEL_PX = 12, SMALLEST_PX = 7, NARROW_PX = 720, ZOOM = 1.5, GRID_PX = 60, CROSS_PX = 7, KEY_PAN_PX = 40;
const BEHIND = 0.3; // the share of the picture's width that lies behind the car
const SLACK_M = 6; // how far the car may be from the picture's middle, so that more of the road shows
const PINNED = 0.3; // the share of the window's height that the picture keeps while the charts scroll
let playing = null, zoom = 1, pan = [0, 0], printing = false; // the pan is in pixels, so zooming leaves the car in its place

function add(parent, tag, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS(view.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

function body([x, y, degrees], length, width, pointed) {
  const a = length / 2, b = width / 2, cut = pointed ? Math.min(length * 0.1, width * 0.25) : 0;
  const d = `M${a} ${b - cut} ${a - cut} ${b} ${-a} ${b} ${-a} ${-b} ${a - cut} ${-b} ${a} ${cut - b}Z`;
  return { d, transform: `translate(${x} ${y}) rotate(${degrees})` };
}

// Once the picture is at the top of the window, it gives up height as the page scrolls on, and leaves a margin in its place.
function fit() {
  const width = view.clientWidth || NARROW_PX, full = width * (width < NARROW_PX && !printing ? 0.7 : tall ? 0.33 : 0.275);
  const scrolled = printing ? 0 : -byId("drive").getBoundingClientRect().top;
  const height = Math.round(Math.min(full, Math.max(full - scrolled, PINNED * innerHeight)));
  view.style.aspectRatio = `${width} / ${height}`;
  byId("player").style.marginBottom = `${Math.round(full) - height}px`;
  return [width, height];
}

// The picture's edges are in metres from the car: along the road, and to its left.
function frameView(frame) {
  const [across, down] = fit(), pixel = span * zoom * (across < NARROW_PX && !printing ? 0.55 : 1) / across;
  const width = across * pixel, height = down * pixel;
  const slack = Math.min(SLACK_M, Math.max(height / 3 - car[1], 0));
  const left = -BEHIND * width - pan[0] * pixel, top = height / 2 + Math.min(Math.max(frame.middle, -slack), slack) + pan[1] * pixel;
  view.setAttribute("viewBox", `${left} ${-top} ${width} ${height}`);
  return { left, right: left + width, top, bottom: top - height, pixel };
}

// The grid's dots lie on the ground, so that a road without markings shows motion too.
function drawGrid({ car: [x, y], heading }, { left, right, top, bottom, pixel }) {
  const decade = 10 ** Math.floor(Math.log10(GRID_PX * pixel));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= GRID_PX * pixel);
  const middle = new DOMMatrix().translate(x, y).rotate(heading).transformPoint({ x: (left + right) / 2, y: (top + bottom) / 2 });
  const reach = Math.ceil(Math.hypot(right - left, top - bottom) / 2 / step);
  const around = (place) => Array.from({ length: 2 * reach + 1 }, (_, n) => (Math.round(place / step) + n - reach) * step);
  byId("grid").setAttribute("d", around(middle.x).flatMap((a) => around(middle.y).map((b) => `M${a} ${b}h0`)).join(""));
  byId("scale").textContent = `dots every ${step} m`;
}

function drawContact({ pixel }) {
  const [x, y] = contact.place, arm = CROSS_PX * pixel;
  byId("contact").setAttribute("d", `M${-arm} ${-arm} ${arm} ${arm}M${-arm} ${arm} ${arm} ${-arm}`);
  byId("contact").setAttribute("transform", `translate(${x} ${y}) rotate(${frames[contact.frame].heading})`);
  byId("contact").classList.toggle("to-come", slider.valueAsNumber < contact.frame);
}

function drawUsers(frame, { left, right, top, bottom, pixel }) {
  const [x0, y0] = frame.car, turned = frame.heading, cos = Math.cos(turned * Math.PI / 180), sin = Math.sin(turned * Math.PI / 180);
  const [bodies, labels] = ["obstacles", "labels"].map(byId), taken = [], size = LABEL_PX * pixel;
  bodies.replaceChildren();
  labels.replaceChildren();
  labels.setAttribute("font-size", size);
  labels.setAttribute("stroke-width", 3 * pixel);
  for (const [number, x, y, degrees, kmh, seen] of frame.users) {
    const [name, kind, length, width] = users[number];
    const hit = contact?.name === name && slider.valueAsNumber >= contact.frame;
    const classes = `user ${kind}${seen ? "" : " unseen"}${hit ? " hit" : ""}`;
    const drawn = add(bodies, "path", { class: classes, ...body([x, y, degrees], length, width, kind !== "object") });
    add(drawn, "title", {}, `${name}: ${kind}, ${kmh} km/h${seen ? "" : ", not seen by the controller"}`);
    if (Math.max(length, width) < 2 * SMALLEST_PX * pixel) add(bodies, "circle", { class: classes, cx: x, cy: y, r: SMALLEST_PX * pixel * 1.4 });
    const across = (x - x0) * cos + (y - y0) * sin, up = (y - y0) * cos - (x - x0) * sin;
    if (across < left || across > right || up > top || up < bottom) continue;
    const text = `${name.length > 24 ? name.slice(0, 23) + "…" : name}${kmh ? `, ${kmh} km/h` : ""}${seen ? "" : ", not seen"}`;
    const askew = (degrees - turned) * Math.PI / 180, half = text.length * size * 0.28;
    const clear = Math.max((Math.abs(Math.sin(askew)) * length + Math.abs(Math.cos(askew)) * width) / 2, size * 0.8);
    const at = [Math.min(Math.max(across, left + half), right - half), up >= frame.middle ? -up - clear - size * 0.4 : -up + clear + size];
    if (taken.some(([a, b, other]) => Math.abs(a - at[0]) < half + other && Math.abs(b - at[1]) < size)) continue;
    taken.push([...at, half]);
    add(labels, "text", { x: at[0], y: at[1] }, text);
  }
}

// Each chart that says which field of a frame is along its axis gets a cursor with its values, and sets the time in turn.
const cursors = [...document.querySelectorAll("svg[data-follows]")].map((chart) => {
  const field = chart.dataset.follows, [low, high, left, right, top, bottom] = chart.dataset.axis.split(" ").map(Number);
  const cursor = add(chart, "path", { class: "cursor", d: `M0 ${top}V${bottom}` });
  const readings = [...chart.previousElementSibling.querySelectorAll(".reading")].map((node) => [node, node.dataset.values.split(" ")]);
  const pick = (event) => {
    const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.getScreenCTM().inverse());
    const away = (frame) => Math.abs(frame[field] - low - (x - left) / (right - left) * (high - low));
    jump(frames.reduce((best, frame, at) => (away(frame) < away(frames[best]) ? at : best), 0));
  };
  chart.addEventListener("click", pick);
  chart.addEventListener("pointermove", (event) => event.pointerType === "mouse" && event.buttons === 1 && pick(event));
  return (frame) => {
    const share = Math.min(Math.max((frame[field] - low) / (high - low), 0), 1);
    cursor.setAttribute("transform", `translate(${left + share * (right - left)} 0)`);
    for (const [node, values] of readings) {
      const value = values[slider.valueAsNumber];
      node.textContent = isNaN(value) ? value : `${value} ${node.dataset.unit}`;
    }
  };
});

function show() {
  const frame = frames[slider.valueAsNumber], [x, y] = frame.car, edges = frameView(frame);
  byId("world").setAttribute("transform", `scale(1 -1) rotate(${-frame.heading}) translate(${-x} ${-y})`);
  for (const [name, value] of Object.entries(body(frame.car, ...car, true))) byId("car").setAttribute(name, value);
  for (const part of ["polygons", "predicted"]) byId(part).setAttribute("d", frame[part]);
  drawGrid(frame, edges);
  drawUsers(frame, edges);
  if (contact) drawContact(edges);
  byId("follow").disabled = !pan.some(Boolean);
  const touching = contact?.frame === slider.valueAsNumber;
  byId("car").classList.toggle("hit", touching);
  byId("readout").textContent = frame.text + (touching ? `: contact with ${contact.name}` : "");
  slider.setAttribute("aria-valuetext", byId("readout").textContent);
  for (const move of cursors) move(frame);
}

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  byId("play").textContent = "Play";
}

function jump(at) {
  pause();
  slider.value = at;
  show();
}

function play() {
  if (slider.valueAsNumber === frames.length - 1) jump(0);
  const zero = performance.now() / 1000 - frames[slider.valueAsNumber].t;
  const tick = () => {
    let at = slider.valueAsNumber;
    while (at < frames.length - 1 && frames[at + 1].t <= performance.now() / 1000 - zero) at++;
    if (at !== slider.valueAsNumber) { slider.value = at; show(); }
    if (at === frames.length - 1) pause(); else playing = requestAnimationFrame(tick);
  };
  byId("play").textContent = "Pause";
  tick();
}

const toggle = () => (playing === null ? play() : pause());
const zoomBy = (factor) => () => { zoom = Math.min(Math.max(zoom * factor, ZOOM ** -4), ZOOM ** 3); show(); };
const panTo = (...pixels) => { pan = pixels; show(); };
view.addEventListener("pointerdown", (down) => {
  if (down.button) return;
  const [x, y] = pan;
  view.setPointerCapture(down.pointerId);
  view.onpointermove = (event) => panTo(x + event.clientX - down.clientX, y + event.clientY - down.clientY);
});
view.addEventListener("lostpointercapture", () => { view.onpointermove = null; });
view.addEventListener("keydown", (event) => {
  const towards = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
  if (!towards) return;
  event.preventDefault();
  panTo(...pan.map((pixels, axis) => pixels + towards[axis] * KEY_PAN_PX));
});
byId("follow").addEventListener("click", () => panTo(0, 0));
slider.addEventListener("input", () => jump(slider.valueAsNumber));
slider.addEventListener("keydown", (event) => { if (event.key === " ") { event.preventDefault(); toggle(); } });
byId("play").addEventListener("click", toggle);
byId("focus").addEventListener("click", () => { pan = [0, 0]; jump(opening); });
byId("closer").addEventListener("click", zoomBy(1 / ZOOM));
byId("further").addEventListener("click", zoomBy(ZOOM));
addEventListener("resize", show);
addEventListener("scroll", () => { const before = view.style.aspectRatio; fit(); if (view.style.aspectRatio !== before) show(); });
for (const when of ["beforeprint", "afterprint"]) addEventListener(when, () => { printing = when === "beforeprint"; show(); });
show();
