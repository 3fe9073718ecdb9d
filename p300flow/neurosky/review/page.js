// Keys change the labels. The page shows a change only once the server has saved it.

import { charts, element } from "./charts.js";

const QUALITIES = { ok: "good", damaged: "damaged", off_head: "off the head" };
const byId = (id) => document.getElementById(id);
let review;
let current = 0;
let pending = Promise.resolve();

async function request(path, change) {
  const options = change && {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(change),
  };
  const response = await fetch(path, options).catch(() => {
    throw new Error("`p300flow label` has stopped. Start it again, and open its new address.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

// One step at a time, so that fast typing labels the windows in order.
function enqueue(step) {
  pending = pending.then(step).catch((error) => {
    byId("error").textContent = error.message;
    byId("error").hidden = false;
  });
}

const isUsed = (own) => !own.exclude && own.quality === "ok";
const isInDoubt = (own) =>
  isUsed(own) && (!own.label || (own.suggestion !== "" && own.suggestion !== own.label));

function showTile(at) {
  const own = review.windows[at];
  const tile = byId("strip").children[at];
  const state = isInDoubt(own) ? "doubt" : isUsed(own) ? "" : "unused";
  tile.textContent = own.label || "·";
  tile.className = state;
  tile.title = `Window ${at + 1}${{ doubt: ", in doubt", unused: ", left out" }[state] ?? ""}`;
  tile.tabIndex = at === current ? 0 : -1;
  tile.setAttribute("aria-current", at === current);
}

async function show(wanted) {
  const at = Math.max(0, Math.min(wanted, review.windows.length - 1));
  const signals = await request(`windows/${at}`);
  const own = review.windows[at];
  const before = current;
  current = at;
  showTile(before);
  showTile(at);
  byId("strip").children[at].scrollIntoView({ block: "nearest" });
  byId("place").textContent = `${at + 1} of ${review.windows.length}`;
  byId("label").textContent = (own.label || "none") + (own.exclude ? ", excluded" : "");
  byId("cue").textContent = own.cue || "none";
  byId("suggestion").textContent = own.suggestion || "none";
  byId("quality").textContent = QUALITIES[own.quality];
  byId("charts").replaceChildren(...charts(signals, own.start_s, review.window_s, review.unit));
}

async function save(change, step) {
  await request(`windows/${current}`, change).catch((error) => {
    byId("saved").textContent = "";
    throw new Error(`Not saved. ${error.message}`);
  });
  Object.assign(review.windows[current], change);
  byId("error").hidden = true;
  byId("saved").textContent = `Window ${current + 1} is saved in ${review.labels}`;
  await show(current + step);
}

function showNextInDoubt() {
  const doubts = review.windows.flatMap((own, at) => (isInDoubt(own) ? [at] : []));
  if (!doubts.length) byId("saved").textContent = "No window is in doubt.";
  return show(doubts.find((at) => at > current) ?? doubts[0] ?? current);
}

function accept() {
  const label = review.windows[current].suggestion;
  return label && save({ label }, 1);
}

const actions = new Map([
  ["ArrowLeft", () => show(current - 1)],
  ["ArrowRight", () => show(current + 1)],
  ["Home", () => show(0)],
  ["End", () => show(Infinity)],
  ["Backspace", () => save({ label: "" }, 0)],
  ["Delete", () => save({ label: "" }, 0)],
  ["x", () => save({ exclude: !review.windows[current].exclude }, 0)],
  ["a", accept],
  ["n", showNextInDoubt],
]);

// A count has its own digit as its key, and other classes are numbered from 1.
function addClasses() {
  const areCounts = review.classes.every((name) => /^\d+$/.test(name));
  const setter = (label) => () => save({ label }, 1);
  if (areCounts) for (const digit of "0123456789") actions.set(digit, setter(digit));
  review.classes.forEach((name, at) => {
    const key = areCounts ? name : String(at + 1);
    const hint = key.length === 1 ? [element("kbd", {}, key), " "] : [];
    const text = areCounts ? `${hint.length ? "" : `${name} `}blink${name === "1" ? "" : "s"}` : name;
    const button = element("button", {}, ...hint, text);
    button.dataset.key = key;
    actions.set(key, setter(name));
    byId("classes").append(button);
  });
}

async function start() {
  review = await request("windows");
  document.title = byId("recording").textContent = review.recording;
  byId("saved").textContent = `Each change is saved in ${review.labels}`;
  review.windows.forEach((_, at) => {
    byId("strip").append(element("button", { onclick: () => enqueue(() => show(at)) }));
    showTile(at);
  });
  addClasses();
  await show(0);
}

document.addEventListener("keydown", (event) => {
  const action = actions.get(event.key.length === 1 ? event.key.toLowerCase() : event.key);
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  // A key that is held down must not label windows unseen.
  if (!event.repeat || event.key.startsWith("Arrow")) enqueue(action);
});
byId("keys").addEventListener("click", (event) => {
  const action = actions.get(event.target.closest("button")?.dataset.key);
  if (action) enqueue(action);
});
enqueue(start);
