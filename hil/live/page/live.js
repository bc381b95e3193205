// Asks for the newest snapshot, shows it, and says so whenever it is not the present.
const EVERY_MS = 50, IDLE_MS = 1000, STALE_S = 0.5, PATIENCE_MS = 2000;
const byId = (id) => document.getElementById(id);
let run = null, takenAt = 0, answering = true;

function filled(template, texts, tone) {
  const item = byId(template).content.firstChild.cloneNode(true);
  texts.forEach((text, at) => { item.children[at].textContent = text; });
  item.className = tone;
  return item;
}

// Text that stays the same is left alone, so that it can be selected, and is announced only once.
function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function show() {
  byId("title").textContent = document.title = run?.title ?? "Live view";
  byId("facts").textContent = run?.facts ?? "";
  const scene = run?.scene ?? {};
  byId("camera").setAttribute("transform", scene.camera ?? "scale(1)");
  for (const path of byId("camera").children) path.setAttribute("d", scene[path.id] ?? "");
  byId("car").classList.toggle("hit", Boolean(run?.collision));
  byId("gauges").replaceChildren(...(run?.gauges ?? []).map(({ label, value, note, tone }) => filled("gauge", [label, value, note], tone)));
  byId("news").replaceChildren(...(run?.news ?? []).map(({ time, text, tone }) => filled("event", [time, text], tone)));
  write(byId("headline"), run?.over?.headline ?? run?.collision ?? "");
  byId("headline").className = run?.over?.verdict ?? "bad";
  write(byId("report").lastChild, run?.over?.report ?? "");
  byId("report").hidden = !run?.over?.report;
}

function standing() {
  const age = (performance.now() - takenAt) / 1000;
  if (run?.over) return [`Run over: ${run.over.word}, ${run.over.outcome}`, run.over.verdict];
  if (!answering) return ["No contact with the run: it has ended, or its computer stalls", "bad"];
  if (!run) return ["Waiting for the run to start", ""];
  if (run.ended) return ["The drive has ended, and is being judged", ""];
  return age > STALE_S ? [`Stale: this is ${Math.ceil(age)} s old`, "bad"] : ["Live", "good"];
}

function sign() {
  const [text, tone] = standing();
  write(byId("sign"), text);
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
