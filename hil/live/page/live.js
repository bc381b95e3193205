// Asks for the newest snapshot, shows it, and says so whenever it is not the present.
const EVERY_MS = 50, IDLE_MS = 1000, STALE_S = 0.5, PATIENCE_MS = 2000;
const byId = (id) => document.getElementById(id);
let run = null, takenAt = 0, answering = true;

function show() {
  byId("title").textContent = document.title = run?.title ?? "Live view";
  byId("facts").textContent = run?.facts ?? "";
  const scene = run?.scene ?? {};
  byId("camera").setAttribute("transform", scene.camera ?? "scale(1)");
  for (const path of byId("camera").children) path.setAttribute("d", scene[path.id] ?? "");
  byId("gauges").replaceChildren(...(run?.gauges ?? []).map((gauge) => {
    const tile = byId("gauge").content.firstChild.cloneNode(true);
    [gauge.label, gauge.value, gauge.note].forEach((text, at) => { tile.children[at].textContent = text; });
    tile.className = gauge.tone;
    return tile;
  }));
  byId("news").replaceChildren(...(run?.news ?? []).map(
    (text) => Object.assign(document.createElement("li"), { textContent: text }),
  ));
}

function standing() {
  const age = (performance.now() - takenAt) / 1000;
  if (run?.over) return [`Run over: ${run.over.word}, ${run.over.outcome}`, run.over.verdict];
  if (!answering) return ["No contact: the run has ended, or its computer stalls", "bad"];
  if (!run) return ["Waiting for the run to start", ""];
  return age > STALE_S ? [`Stale: this is ${Math.ceil(age)} s old`, "bad"] : ["Live", "good"];
}

function sign() {
  const [text, tone] = standing();
  if (byId("sign").textContent !== text) byId("sign").textContent = text;
  byId("sign").className = tone;
  document.body.className = text === "Live" ? "live" : "";
}

// It goes on after the end, and so finds the next run on this port.
async function ask() {
  const asked = performance.now();
  try {
    const state = await (await fetch("state", { signal: AbortSignal.timeout(PATIENCE_MS) })).json();
    run = state.run;
    takenAt = asked - 1000 * (state.age_s + (run?.behind_s ?? 0));
    answering = true;
    show();
  } catch {
    answering = false;
  }
  sign();
  setTimeout(ask, answering ? EVERY_MS : IDLE_MS);
}

setInterval(sign, 100);
document.addEventListener("visibilitychange", sign);
ask();
