// Report to the server, and show the view that it sends back. Text is only ever set as text.

import { Flasher } from "./flashing.js";

const REPORT_MS = 40;
const RETRY_MS = 500;
const RETRIES = 4;
const IDLE = -2;
const FACES = { _: "\u2423", " ": "\u2423", "<bs>": "\u232b" };
const STATES = {
  warning: "Not started", paused: "Paused", ready: "Find the key", flashing: "Flashing", done: "Finished",
};

const byId = (id) => document.getElementById(id);
let page = crypto.randomUUID();
const commands = [];
const drawn = new Map();
let view = {};
let isHeld = false; // a pause was asked for, of which the server has not yet told

const flasher = new Flasher((cells) => {
  [...byId("keys").children].forEach((key, cell) => key.classList.toggle("lit", cells.includes(cell)));
  byId("patch").classList.toggle("lit", cells.length > 0);
});

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

// Frames must not be spent on what has not changed.
function fill(id, from, children = () => [from]) {
  const stamp = JSON.stringify(from);
  if (drawn.get(id) !== stamp) byId(id).replaceChildren(...children());
  drawn.set(id, stamp);
}

const face = (label) => FACES[label.toLowerCase()] ?? label;
const percent = (share) => `${Math.floor(100 * share)}%`;
const sentence = (text) => text && `${text[0].toUpperCase()}${text.slice(1)}.`;

function speak(text) {
  // Other voices send the text to a server.
  const voices = window.speechSynthesis?.getVoices().filter((voice) => voice.localService) ?? [];
  byId("speak").firstChild.textContent = voices.length ? "Speak the text" : "No local voice";
  if (!voices.length || !text.trim()) return;
  const utterance = new SpeechSynthesisUtterance(text.toLowerCase());
  utterance.voice = voices.find((voice) => voice.default) ?? voices[0];
  speechSynthesis.speak(utterance);
}

function showKeys() {
  const isResting = view.state !== "flashing";
  const target = isResting ? view.target : null;
  // A word key has its next word by now.
  const chosen = isResting && !view.words?.includes(view.selected?.cell) ? view.selected?.cell : null;
  byId("keys").style.setProperty("--columns", view.columns || Math.ceil(Math.sqrt(view.keys.length)));
  fill("keys", [view.keys, target, chosen], () => view.keys.map((label, cell) => {
    const isWord = view.words?.includes(cell);
    const text = isWord ? label : face(label);
    const kinds = { word: isWord, long: text.length > 2, empty: !label, target: cell === target, chosen: cell === chosen };
    const key = element("div", ["key", ...Object.keys(kinds).filter((kind) => kinds[kind])].join(" "), element("span", "", text));
    key.style.setProperty("--length", text.length);
    return key;
  }));
}

function showText() {
  document.body.className = view.copy ? "copying" : "typing";
  if (!view.copy) {
    fill("prompt", view.prompt && `The simulated person means to type: ${view.prompt}`);
    return fill("text", view.text);
  }
  const task = view.target === IDLE ? "Look away from the keys, and rest." : "Look at the marked key, and count its flashes.";
  fill("prompt", view.state === "done" ? "" : task);
  fill("text", [view.copy, view.copied], () => view.copy.slice(0, view.copied + 12).map((symbol, at) =>
    element("span", at < view.copied ? "done" : at > view.copied ? "later" : "next", face(symbol), symbol.length > 1 ? " " : "")));
}

function showHelper() {
  const { candidates, selected, quality, unit } = view;
  byId("simulated").hidden = !view.simulated;
  byId("confidence").hidden = !candidates;
  for (const id of ["speak", "voice", "phrase"]) byId(id).hidden = Boolean(view.copy);
  byId("pause").firstChild.textContent = view.is_by_hand ? "Go on" : "Pause";
  fill("state", STATES[view.state]);
  fill("notice", view.notice);
  fill("last", selected ? `Last: ${face(selected.label)}, ${percent(selected.sure)} sure` : "");
  fill("frames", `${view.dropped} dropped frames at ${Math.round(1000 / flasher.frameMs)} Hz`);
  fill("candidates", candidates, () => (candidates ?? []).map(({ label, sure }) => {
    const bar = element("span", "bar");
    bar.style.setProperty("--share", percent(sure));
    return element("li", "", element("span", "", face(label)), bar, element("span", "", percent(sure)));
  }));
  const worstFirst = [...quality].sort((a, b) => (a.verdict === "good") - (b.verdict === "good"));
  fill("channels", quality, () => worstFirst.map(({ name, size, verdict }) =>
    element("li", "", element("span", "", name), element("span", verdict, verdict), element("span", "", `${size} ${unit}`))));
}

function showBanner(headline, reason = "") {
  byId("banner").hidden = !headline;
  fill("headline", headline);
  fill("reason", reason);
}

function show(next) {
  const isWordEnd = next.selections > view.selections && next.text.length > view.text.length
    && (next.text.endsWith(" ") || next.selected.label.length > 1);
  view = next;
  isHeld &&= commands.length > 0 || !(view.is_by_hand || view.state !== "flashing");
  if (isWordEnd && byId("voice").ariaPressed === "true") {
    speak(view.text.endsWith(" ") ? view.text.trim().split(" ").at(-1) : view.selected.label);
  }
  showKeys();
  showText();
  showHelper();
  const hint = view.is_by_hand ? "Press the space bar to go on." : sentence(view.reason);
  if (view.state === "done") showBanner("Finished", view.notice);
  else showBanner(view.state === "paused" ? "Paused" : "", hint);
  if (view.state !== "warning") byId("warning").close();
  else if (!byId("warning").open && !byId("start").disabled) byId("warning").showModal();
  flasher.play(isHeld ? [] : view.flashes, view.interval_s);
}

function report(state) {
  const { dropped } = flasher;
  const body = { page, state, now: performance.now(), shown: flasher.shown.splice(0), dropped, commands: commands.splice(0) };
  flasher.dropped = 0;
  const headers = { "Content-Type": "application/json" };
  return fetch("report", { method: "POST", headers, body: JSON.stringify(body), keepalive: state === "closed" });
}

async function keepReporting(failures = 0) {
  try {
    const next = await (await report(document.visibilityState)).json();
    if (next.replaced) {
      flasher.play([], 0);
      return showBanner("Open in another tab", "Reload this page to bring the screen back here.");
    }
    if (next.keys) show(next);
    if (next.state !== "done") setTimeout(keepReporting, REPORT_MS);
  } catch {
    page = crypto.randomUUID(); // flashes may have gone unreported, so the character starts anew
    flasher.play([], 0);
    showBanner("Stopped", "p300flow is no longer running.");
    if (failures < RETRIES) setTimeout(keepReporting, RETRY_MS, failures + 1);
  }
}

function toggle(id) {
  byId(id).ariaPressed = byId(id).ariaPressed !== "true";
}

function pause() {
  commands.push("pause");
  isHeld = !view.is_by_hand;
  flasher.play([], view.interval_s);
}

const actions = {
  start() {
    commands.push("start");
    byId("start").disabled = true;
    byId("warning").close();
    actions.full();
  },
  pause,
  speak: () => speak(view.text),
  voice: () => toggle("voice"),
  phrase: () => commands.push("phrase"),
  full: () => (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen()).catch(() => {}),
  panel: () => { byId("helper").hidden = !byId("helper").hidden; },
  sensor() {
    toggle("sensor");
    byId("patch").hidden = !byId("patch").hidden;
  },
  finish: () => commands.push("finish"),
};
for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);

addEventListener("keydown", (event) => {
  if (byId("warning").open || event.ctrlKey || event.metaKey || event.altKey) return;
  const button = [...document.querySelectorAll("[data-key]")].find((own) => own.dataset.key === event.key.toLowerCase());
  // The space bar pauses whichever button has the focus, so that it is always safe to press.
  if (event.key === " ") event.preventDefault();
  if (event.repeat) return;
  if (event.key === " " || (event.key === "Escape" && !view.is_by_hand)) pause();
  else if (button && !button.hidden) actions[button.id]();
});
addEventListener("keyup", (event) => event.key === " " && !byId("warning").open && event.preventDefault());
// In full screen, the browser keeps Esc for itself.
addEventListener("fullscreenchange", () => !document.fullscreenElement && !view.is_by_hand && !isHeld && pause());
addEventListener("pagehide", () => report("closed"));
addEventListener("pageshow", (event) => event.persisted && location.reload());
window.speechSynthesis?.getVoices(); // they load on the first request
keepReporting();
