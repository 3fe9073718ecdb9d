// The charts of one window: each signal in time and in frequency.

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function shape(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

const short = (value) => String(Number(value.toPrecision(3)));

// `marks` are shares of the width.
function chart(caption, values, low, high, marks = []) {
  const points = values.map(
    (value, at) => `${at / (values.length - 1)},${(high - value) / (high - low || 1)}`,
  );
  const plot = shape("svg", {
    viewBox: "0 -0.03 1 1.06",
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": caption,
  });
  plot.append(
    ...marks.map((x) => shape("line", { x1: x, x2: x, y1: 0, y2: 1 })),
    shape("polyline", { points: points.join(" ") }),
  );
  return element("figure", {}, element("figcaption", {}, caption), plot);
}

function axis(start, span, unit) {
  const ticks = [0, 0.25, 0.5, 0.75, 1].map((share) =>
    element("span", {}, `${Number((start + share * span).toFixed(2))} ${unit}`),
  );
  return element("div", { className: "axis" }, ...ticks);
}

export function charts({ signals, top_hz, blinks_s }, start_s, window_s, unit) {
  const marks = blinks_s.map((time) => time / window_s);
  const figures = signals.flatMap(({ name, reach, time, spectrum }) => {
    const peak = Math.max(...spectrum);
    const isRaw = name === "raw";
    const more = isRaw ? ` (${unit})${marks.length ? "; dashes mark counted blinks" : ""}` : "";
    return [
      chart(`${name}, ±${short(reach)}${more}`, time, -reach, reach, isRaw ? marks : []),
      chart(`${name}, FFT peak, 0 to ${short(peak)}`, spectrum, 0, peak),
    ];
  });
  return [...figures, axis(start_s, window_s, "s"), axis(0, top_hz, "Hz")];
}
