// PFD(t) on a log axis over the SIL bands, with events marked on it.

const RELOAD_MS = 60000;
const LINES = ["past", "achieved", "tested", "untested"];
const LINE_NAMES = ["PFD", "achieved", "tested on time", "untested"];
const MARK_NAMES = { proof: "proof test", partial: "partial test", credit: "credit for a trip", "partial-stroke": "partial stroke" };
const SPAN_COLOURS = { unobserved: "unknown", outage: "line", "failed-on-demand": "critical", "not-in-safe-state": "critical" };

const [box, panel, readout, periods] = ["chart", "trend", "readout", "periods"].map((id) => document.getElementById(id));
const colour = (name) => getComputedStyle(box).getPropertyValue(`--${name}`);
const seconds = (text) => Date.parse(text) / 1000;
const figure = (value) => value.toExponential(2).replace(/e(.)(\d)$/, "e$10$2");
const timeIn = (options) => new Intl.DateTimeFormat(options.dateStyle ? "sv" : "en-GB", { ...options, timeZone: box.dataset.zone });
const FULL_TIME = timeIn({ dateStyle: "short", timeStyle: "short" });
const HINT = "Point at the curve to see its values. Drag to zoom in, and double-click to zoom out.";

let plot, curve, loadedAt, revision;
let period = {};
let latest = 0;

// A jump is two points at one time, and uPlot wants each time once. Zero has no place on a log axis.
function table(points, floor) {
  const times = [];
  for (const [at] of points) times.push(Math.max(seconds(at), (times.at(-1) ?? -Infinity) + 0.001));
  return [times, points.map(([, pfd]) => (pfd === null ? null : Math.max(pfd, floor)))];
}

function decades() {
  const values = LINES.flatMap((name) => curve[name].map(([, pfd]) => pfd)).filter((pfd) => pfd > 0).sort((a, b) => a - b);
  const around = [values[Math.floor(values.length / 30)] ?? 1e-4, values.at(-1) ?? 1e-1, curve.pfd_target ?? values.at(-1) ?? 1e-1];
  const top = Math.min(0, Math.floor(Math.log10(Math.max(...around) * 1.2)) + 1);
  const bottom = Math.max(-15, Math.min(top - 3, Math.floor(Math.log10(Math.min(...around)))));
  return [10 ** bottom, 10 ** top * (top ? 1 : 1.5)];
}

// Runs `paint` inside the plot's area, in CSS pixels.
function painting(u, paint) {
  const ratio = uPlot.pxRatio;
  const [width, height] = [u.bbox.width / ratio, u.bbox.height / ratio];
  const { ctx } = u;
  ctx.save();
  ctx.setTransform(ratio, 0, 0, ratio, u.bbox.left, u.bbox.top);
  ctx.font = "12px Inter, sans-serif";
  ctx.setLineDash([]);
  const x = (at) => u.valToPos(seconds(at), "x");
  const y = (pfd) => Math.max(0, Math.min(height, u.valToPos(pfd, "y")));
  paint({ ctx, width, height, x, y });
  ctx.restore();
}

// PFD bands do not give the SIL of a function that is judged by PFH.
function bands({ ctx, width, y }) {
  if (box.dataset.mode !== "low-demand") return;
  Object.assign(ctx, { textAlign: "left", textBaseline: "middle" });
  for (const sil of [1, 2, 3, 4]) {
    const [top, bottom] = [y(10 ** -sil), y(10 ** -(sil + 1))];
    if (bottom - top < 12) continue;
    ctx.fillStyle = colour(sil % 2 ? "band" : "raised");
    ctx.fillRect(0, top, width, bottom - top);
    ctx.fillStyle = colour("soft");
    ctx.fillText(`SIL ${sil}`, width + 8, (top + bottom) / 2);
  }
}

function spans({ ctx, width, height, x }) {
  for (const { start, end, kind } of curve.spans) {
    const [left, right] = [Math.max(0, x(start)), Math.min(width, x(end))];
    if (right < left) continue;
    const isGap = kind === "unobserved";
    ctx.fillStyle = colour(SPAN_COLOURS[kind] ?? "warning");
    ctx.globalAlpha = isGap || right - left < 6 ? 0.9 : 0.4;
    ctx.fillRect(left - 1, isGap ? height - 5 : 0, Math.max(2, right - left + 1), isGap ? 5 : height);
  }
}

function rules({ ctx, width, height, x, y }) {
  Object.assign(ctx, { fillStyle: colour("ink"), textAlign: "left", textBaseline: "bottom" });
  if (curve.pfd_target) {
    ctx.fillRect(0, y(curve.pfd_target), width, 1);
    ctx.fillText(`Target ${figure(curve.pfd_target)}`, 6, y(curve.pfd_target) - 3);
  }
  const now = x(curve.at);
  if (now < 0 || now > width) return;
  ctx.fillStyle = colour("soft");
  ctx.fillRect(now, 0, 1, height);
  ctx.fillText("Now", now + 5, height - 6);
}

function marks({ ctx, width, x }) {
  for (const { at, kind } of curve.marks) {
    const place = x(at);
    if (place < 0 || place > width || kind === "credit") continue;
    const isPartial = kind.startsWith("partial");
    ctx.fillStyle = colour(kind === "failure" ? "critical" : isPartial ? "fill" : "ink");
    ctx.beginPath();
    if (isPartial) ctx.rect(place - 1, -10, 2, 9);
    else if (kind === "trip") ctx.arc(place, -19, 4.5, 0, 2 * Math.PI);
    else {
      const corners = kind === "failure" ? [[0, -25], [6, -19], [0, -13], [-6, -19]] : [[-5, -11], [5, -11], [0, -1]];
      for (const [dx, dy] of corners) ctx.lineTo(place + dx, dy);
    }
    ctx.fill();
  }
}

function valueNear(u, line, index) {
  const values = u.data[line + 1];
  let [before, after] = [index, index];
  while (before >= 0 && values[before] === undefined) before -= 1;
  while (after < values.length && values[after] === undefined) after += 1;
  return before < 0 || after >= values.length ? undefined : values[before];
}

function tell(u) {
  const { idx, left } = u.cursor;
  if (idx === null || left < 0) return void (readout.textContent = HINT);
  const distance = (at) => u.valToPos(seconds(at), "x") - left;
  const values = LINE_NAMES.map((name, line) => [name, valueNear(u, line, idx)]).filter(([, value]) => value !== undefined);
  const shown = (value) => (value === null ? "unknown" : value <= u.scales.y.min ? `at most ${figure(value)}` : figure(value));
  const near = [
    ...curve.marks.filter(({ at }) => Math.abs(distance(at)) < 6).map(({ kind, subject }) => `${MARK_NAMES[kind] ?? kind} of ${subject}`),
    ...curve.spans.filter(({ start, end }) => distance(start) < 4 && distance(end) > -4).map(({ kind, subject }) => (kind === "unobserved" ? "not observed" : `${subject}: ${kind.replaceAll("-", " ")}`)),
  ];
  const figures = values.map(([name, value]) => `${name} ${shown(value)}`);
  readout.textContent = [FULL_TIME.format(u.data[0][idx] * 1000), ...figures, ...new Set(near)].join(" · ");
}

function dateLabels(u, ticks, axis, space, step) {
  const day = 86400;
  const options =
    step >= 360 * day ? { year: "numeric" }
    : step >= 28 * day ? { month: "short", year: "numeric" }
    : step >= day ? { day: "numeric", month: "short" }
    : { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" };
  return ticks.map((at) => timeIn(options).format(at * 1000));
}

function draw() {
  const range = decades();
  const axis = { stroke: colour("soft"), font: "12px Inter, sans-serif", grid: { show: false }, ticks: { stroke: colour("edge"), width: 1, size: 4 } };
  const line = (stroke, width, dash) => ({ stroke: colour(stroke), width, pxAlign: 0, dash: dash?.map((each) => each * uPlot.pxRatio), points: { show: false } });
  const powers = Array.from({ length: 16 }, (_, power) => Number(`1e-${power}`)).filter((each) => each >= range[0] * 0.99 && each <= range[1] * 1.01);
  const options = {
    width: box.clientWidth,
    height: box.clientHeight,
    padding: [28, 48, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false } },
    tzDate: (at) => uPlot.tzDate(new Date(at * 1000), box.dataset.zone),
    scales: { y: { distr: 3, range: () => range } },
    axes: [
      { ...axis, size: 32, space: 100, values: dateLabels },
      { ...axis, splits: () => powers, filter: (u, ticks) => ticks, values: (u, ticks) => ticks.map((each) => (each === 1 ? "1" : each.toExponential(0))) },
    ],
    series: [{}, line("ink", 1.8), line("info", 2.5), line("ink", 1.5, [6, 4]), line("fill", 2, [2, 3])],
    hooks: {
      drawAxes: [(u) => [bands, spans].forEach((paint) => painting(u, paint))],
      draw: [(u) => [rules, marks].forEach((paint) => painting(u, paint))],
      setCursor: [tell],
    },
  };
  plot?.destroy();
  box.replaceChildren();
  plot = new uPlot(options, uPlot.join(LINES.map((name) => table(curve[name], range[0]))), box);
  readout.textContent = HINT;
}

async function load() {
  const turn = ++latest;
  [loadedAt, revision] = [performance.now(), panel.dataset.revision];
  const response = await fetch(`${box.dataset.url}?${new URLSearchParams(period)}`).catch(() => null);
  const answer = response?.ok && (await response.json().catch(() => null));
  await document.fonts.ready;
  if (turn !== latest) return;
  if (answer) {
    curve = answer;
    draw();
  } else {
    readout.textContent = "The curve could not be loaded.";
    revision = null;
  }
}

periods.addEventListener("click", ({ target }) => {
  if (!target.matches("button")) return;
  for (const button of periods.children) button.ariaPressed = String(button === target);
  period = target.dataset.past ? { past_hours: target.dataset.past, ahead_hours: target.dataset.ahead } : {};
  load();
});

document.addEventListener("refreshed", () => {
  const isZoomed = plot && plot.scales.x.max - plot.scales.x.min < plot.data[0].at(-1) - plot.data[0][0] - 1;
  if (revision !== panel.dataset.revision || (!isZoomed && performance.now() - loadedAt > RELOAD_MS)) load();
});
new ResizeObserver(() => plot?.setSize({ width: box.clientWidth, height: box.clientHeight })).observe(box);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => curve && draw());
load();
