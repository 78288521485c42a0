const DAY = 1440, LEFT = 74, LETTER = 6.4, PLAY_MINUTES_PER_SECOND = 30, CLOSED_MINUTES_PER_TICK = 60;
const OWN = "var(--own)", RENTED = "var(--rented)", LATE = "var(--late)";
const INK = "var(--ink)", SOFT = "var(--soft)", FAINT = "var(--faint)";
const slider = document.getElementById("time"), button = document.getElementById("play");

let chartWidth = 600;

const sum = (values) => values.reduce((total, value) => total + value, 0);
const whole = (value) => Math.round(value).toLocaleString("en");
const short = (name, most) => (name.length > most ? name.slice(0, most - 1) + "…" : name);
const tripColour = (trip) => (trip.truck === null ? RENTED : OWN);
const dayOf = (run, now) => Math.floor(Math.min(now, run.end - 0.001) / DAY);
const comingInterval = (run, now) => run.starts.filter((start) => start < now).length;
const intervalStart = (run, at) => run.starts[at] ?? run.laterStarts[at - run.starts.length];
const isClosed = (run, now) => run.closed.includes(dayOf(run, now));
const weekday = (run, time) => run.weekdays?.[Math.floor((time + run.opens) / DAY) % 7] ?? "";

function phase(run, now) {
  if (isClosed(run, now)) return "closed";
  if (run.breaks.some(([start, end]) => start <= now % DAY && now % DAY < end)) return "break";
  return now > run.arrivalsEnd ? "settling" : "";
}

function clockText(run, time) {
  const minutes = Math.floor(time + run.opens) % DAY;
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

function dateText(run, time) {
  if (!run.firstDate) return `Day ${Math.floor(time / DAY)}, ${weekday(run, time)}`.trim();
  const date = new Date(Date.parse(run.firstDate) + (time + run.opens) * 60000);
  return `${weekday(run, time)} ${date.toUTCString().slice(5, 16).replace(/^0/, "")},`;
}

// Text goes in as textContent only, so a name can never become markup.
function add(parent, tag, attributes, text) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function label(svg, x, y, text, anchor = "middle", fill = INK) {
  return add(svg, "text", { x, y, fill, "text-anchor": anchor, "dominant-baseline": "central" }, text);
}

function clear(section, name, width, height) {
  const svg = section.querySelector("svg." + name);
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  return svg;
}

function costsAt(run, now) {
  const booked = run.trips.filter((trip) => trip.booked <= now);
  const paid = (rented) => sum(booked.filter((trip) => (trip.truck === null) === rented).map((trip) => trip.cost));
  return [paid(false), paid(true), sum(run.delays.filter((_, at) => run.starts[at] <= now))];
}

function showFigures(section, run, now) {
  const booked = run.trips.filter((trip) => trip.booked <= now);
  const figures = {
    cost: sum(costsAt(run, now)) + (now >= run.end ? run.spoilage : 0),
    delivered: run.orders.filter(([, , , loaded]) => loaded !== null && loaded <= now).length,
    delayed: sum(run.newlyLate.filter((_, at) => run.starts[at] <= now)),
    trips: booked.length,
    rentals: booked.filter((trip) => trip.truck === null).length,
  };
  for (const [name, value] of Object.entries(figures)) section.querySelector("dd." + name).textContent = whole(value);
}

// Each dock's label goes to the side where no truck of the run ever drives and no other label stands.
function labelPlaces(run, points, names, width) {
  const legs = new Set(run.trips.flatMap((trip) => trip.places.slice(1).map((place, at) => `${trip.places[at]} ${place}`)));
  const along = (from, to) => Array.from({ length: 41 }, (_, at) => [0, 1].map((axis) => from[axis] + (at / 40) * (to[axis] - from[axis])));
  const taken = [...points, ...[...legs].flatMap((leg) => along(...leg.split(" ").map((place) => points[place])))];
  return names.map((name, dock) => {
    const [x, y] = points[dock + 1], half = name.length * LETTER / 2;
    const sides = [[0, -1], [0, 1], [1, 0], [-1, 0], [0.5, -1], [-0.5, -1], [0.5, 1], [-0.5, 1]];
    const spots = sides.map(([right, down]) => [Math.min(Math.max(x + right * (half + 18), half), width - half), y + down * 18]);
    const clashes = ([left, top]) => taken.filter(([px, py]) => Math.abs(px - left) < half + 15 && Math.abs(py - top) < 15).length;
    const spot = spots.reduce((best, each) => (clashes(each) < clashes(best) ? each : best));
    for (let copy = 0; copy < 20; copy++) taken.push(...along([spot[0] - half + 12, spot[1]], [spot[0] + half - 12, spot[1]]));
    return spot;
  });
}

function drawMap(section, run, now) {
  const width = 300, height = 230, svg = clear(section, "map", width, height);
  const [xs, ys] = [0, 1].map((axis) => run.places.map((place) => place[axis]));
  const span = (values) => Math.max(...values) - Math.min(...values) || 1;
  const middle = (values) => (Math.max(...values) + Math.min(...values)) / 2;
  const scale = Math.min((width - 90) / span(xs), (height - 54) / span(ys));
  const points = run.places.map(([x, y]) => [width / 2 + (x - middle(xs)) * scale, height / 2 - (y - middle(ys)) * scale]);
  const active = run.trips.filter((trip) => trip.booked <= now && now < trip.times.at(-1));
  for (const trip of active) {
    const moving = trip.times[0] <= now, path = trip.places.map((place) => points[place]);
    add(svg, "polyline", {
      points: (trip.drops.length > 1 ? path : path.slice(0, 2)).join(" "), fill: "none", stroke: tripColour(trip),
      "stroke-width": 1.5, "stroke-dasharray": moving ? "none" : "2 4", opacity: 0.7,
    });
  }
  points.slice(1).forEach(([x, y], dock) => add(add(svg, "circle", { cx: x, cy: y, r: 6, fill: FAINT, stroke: INK }), "title", {}, run.docks[dock]));
  add(svg, "rect", { x: points[0][0] - 7, y: points[0][1] - 7, width: 14, height: 14, rx: 2, fill: INK });
  for (const trip of active.filter((each) => each.times[0] <= now)) {
    const leg = trip.times.findLastIndex((time) => time <= now);
    const share = (now - trip.times[leg]) / (trip.times[leg + 1] - trip.times[leg]);
    const [from, to] = [leg, leg + 1].map((at) => points[trip.places[at]]);
    const [x, y] = [0, 1].map((axis) => from[axis] + share * (to[axis] - from[axis]));
    add(svg, "rect", { class: "truck", x: x - 14, y: y - 8, width: 28, height: 16, rx: 4, fill: tripColour(trip), stroke: "#fff" });
    label(svg, x, y, sum(trip.drops.slice(Math.floor(leg / 2))), "middle", "#fff").setAttribute("class", "load");
  }
  // Names are drawn last, so that they can be read even on a crowded map.
  const names = run.docks.length < 25 ? run.docks.map((name) => short(name, 16)) : [];
  run.labelPlaces ??= labelPlaces(run, points, names, width);
  names.forEach((name, dock) => label(svg, ...run.labelPlaces[dock], name).setAttribute("class", "name"));
}

function backlogAt(run, now) {
  const coming = comingInterval(run, now), bars = Array.from({ length: 6 }, () => [0, 0]);
  for (const [arrival, due, picked, loaded] of run.orders) {
    if (arrival <= now && (loaded === null || now < loaded)) {
      bars[Math.min(Math.max(due - coming + 1, 0), 5)][picked !== null && picked <= now ? 0 : 1] += 1;
    }
  }
  return bars;
}

function drawBacklog(section, run, now, bars, most) {
  const svg = clear(section, "backlog", 300, 230), coming = comingInterval(run, now);
  const floor = run.weekdays ? 182 : 192, unit = (floor - 26) / most;
  bars.forEach(([picked, unpicked], at) => {
    const x = 8 + at * 48, top = floor - (picked + unpicked) * unit;
    add(svg, "rect", { x, y: top, width: 38, height: unpicked * unit, fill: at ? shades[2] : "#eba9a4" });
    add(svg, "rect", { x, y: floor - picked * unit, width: 38, height: picked * unit, fill: at ? shades[0] : LATE });
    label(svg, x + 19, top - 8, picked + unpicked);
    const start = at === 0 || at === 5 ? null : intervalStart(run, coming + at - 1);
    label(svg, x + 19, floor + 11, at === 0 ? "late" : at === 5 ? "later" : clockText(run, start));
    if (start !== null && run.weekdays) label(svg, x + 19, floor + 23, weekday(run, start), "middle", SOFT);
  });
  add(svg, "line", { x1: 2, x2: 292, y1: floor, y2: floor, stroke: SOFT });
  label(svg, 147, 219, "unshipped orders by due interval", "middle", SOFT);
}

// Draws the current day's time axis, and returns where a time lies on it.
function timeAxis(svg, run, now, height) {
  const first = dayOf(run, now) * DAY, length = Math.max(run.shift, run.offsets.at(-1)) + 70;
  const x = (time) => LEFT + ((chartWidth - LEFT) * Math.min(Math.max(time - first, 0), length)) / length;
  let labelled = -Infinity;
  for (const time of [first, ...run.starts.filter((start) => first < start && start <= first + DAY)]) {
    add(svg, "line", { x1: x(time), x2: x(time), y1: 0, y2: height, stroke: FAINT });
    if (x(time) - labelled > 40) label(svg, (labelled = x(time)), height + 9, clockText(run, time), "middle", SOFT);
  }
  return x;
}

function cursor(svg, x, height) {
  add(svg, "line", { x1: x, x2: x, y1: 0, y2: height, stroke: INK, "stroke-width": 1.5 });
}

function fleetLanes(run, now) {
  const backAt = [], today = run.trips.filter((trip) => dayOf(run, trip.booked) === dayOf(run, now));
  const lanes = today.sort((a, b) => a.loading - b.loading).map((trip) => {
    if (trip.truck !== null) return [trip.truck, trip];
    const free = backAt.findIndex((time) => time <= trip.loading), lane = free < 0 ? backAt.length : free;
    backAt[lane] = trip.times.at(-1);
    return [run.trucks.length + lane, trip];
  });
  return { lanes, count: run.trucks.length + backAt.length };
}

function greyOut(svg, left, top, height, reason) {
  add(svg, "rect", { class: "away", x: left, y: top + 1, width: chartWidth - left, height: height - 3, fill: "#eef1f4" });
  label(svg, left + 6, top + height / 2, reason, "start", reason === "off" ? SOFT : LATE);
}

function tripStory(run, trip, stops) {
  const slack = (minutes) => (minutes < 0 ? `${whole(-minutes)} min late` : `${whole(minutes)} min to spare`);
  const planned = (at) => (run.uncertain ? ` (planned ${clockText(run, trip.planned[at])})` : "");
  return [
    `Leaves ${clockText(run, trip.times[0])}${planned(1)} with ${sum(trip.drops)} of ${trip.capacity} containers`,
    ...stops.map((name, at) => `${name}: unloaded ${clockText(run, trip.times[2 * at + 2])}, ${slack(trip.slack[at])}`),
    `Back ${clockText(run, trip.times.at(-1))}${planned(2)}; costs ${whole(trip.cost)}`,
  ].join("\n");
}

function drawFleet(section, run, now, lanes, count, step) {
  const height = step * count, svg = clear(section, "fleet", chartWidth, height + 18), x = timeAxis(svg, run, now, height);
  for (let lane = 0; lane < count; lane++) label(svg, LEFT - 8, lane * step + 9, run.trucks[lane] ?? "Rental", "end");
  for (const [day, truck] of run.broken) if (day === dayOf(run, now)) greyOut(svg, LEFT, truck * step, 19, "broken down");
  cursor(svg, x(now), height);
  for (const [lane, trip] of lanes) {
    const left = x(trip.loading), width = x(trip.times.at(-1)) - left, top = lane * step + 1, opacity = trip.booked <= now ? 1 : 0.3;
    const stops = trip.places.filter((_, at) => at % 2).slice(0, -1).map((place) => run.docks[place - 1]);
    const bar = add(svg, "rect", { class: "trip", x: left, y: top, width: Math.max(width - 1, 1), height: 16, rx: 3, fill: tripColour(trip), opacity });
    add(bar, "title", {}, tripStory(run, trip, stops));
    if (run.uncertain) {
      const [from, , to] = trip.planned.map(x);
      add(svg, "rect", { class: "planned", x: from, y: top + 18, width: Math.max(to - from - 1, 1), height: 2, fill: SOFT, opacity });
      for (const at of stops.keys()) {
        if (trip.slack[at] < 0) add(svg, "circle", { class: "late", cx: x(trip.times[2 * at + 2]), cy: top + 19, r: 3.5, fill: LATE, opacity });
      }
    }
    const letters = Math.floor((width - 4) / LETTER), each = Math.floor((letters + 2) / stops.length) - 2;
    const texts = [`${stops.join(", ")} · ${sum(trip.drops)}`, stops.join(", "), each > 3 ? stops.map((name) => short(name, each)).join(", ") : ""];
    const text = texts.find((option) => option.length <= letters) || "";
    label(svg, left + width / 2, top + 8, text, "middle", trip.truck === null || opacity < 1 ? INK : "#fff").setAttribute("pointer-events", "none");
  }
}

function drawPickers(section, run, now) {
  const step = run.pickers.length > 12 ? 12 : 16, height = step * run.pickers.length;
  const svg = clear(section, "pickers", chartWidth, height + 18), x = timeAxis(svg, run, now, height);
  const first = dayOf(run, now) * DAY, closed = isClosed(run, now);
  run.hours.forEach(([from, until], lane) => {
    for (const [start, end] of [[0, from], [until, run.shift]]) {
      const shape = { x: x(first + start), y: lane * step, width: x(first + end) - x(first + start), height: step };
      if (start < end) add(add(svg, "rect", { ...shape, class: "off-shift", fill: "#eef1f4" }), "title", {}, "not on shift");
    }
  });
  for (const [start, end] of closed ? [[0, DAY]] : run.breaks) {
    const left = x(first + start), width = x(first + end) - left, name = closed ? "closed" : "break";
    add(add(svg, "rect", { class: name, x: left, y: 0, width, height, fill: "#eef1f4" }), "title", {}, name);
    if (width > 28) label(svg, left + width / 2, height / 2, name, "middle", SOFT);
  }
  run.pickers.forEach((name, lane) => label(svg, LEFT - 8, (lane + 0.5) * step, short(name, 11), "end"));
  for (const [day, lane, reason] of run.away) if (day === dayOf(run, now)) greyOut(svg, LEFT, lane * step, step, reason);
  for (const [lane, start, end, orders, due, planned] of run.batches) {
    if (dayOf(run, start) !== dayOf(run, now)) continue;
    const ahead = due - comingInterval(run, start);
    const bar = add(svg, "rect", {
      class: "batch", x: x(start), y: lane * step + 1, width: Math.max(x(end) - x(start) - 0.8, 0.6), height: step - 3,
      fill: ahead < 0 ? LATE : shades[Math.min(ahead, 2)], opacity: start <= now ? 1 : 0.25,
    });
    add(bar, "title", {}, `${clockText(run, start)} to ${clockText(run, end)}${planned === end ? "" : ` (planned ${clockText(run, planned)})`}: ${orders} orders`);
  }
  cursor(svg, x(now), height);
}

function drawCosts(section, run, now, most) {
  const height = 84, svg = clear(section, "costs", chartWidth, height + 18), x = timeAxis(svg, run, now, height);
  const y = (cost) => height - ((height - 8) * cost) / most, first = dayOf(run, now) * DAY;
  const last = first + Math.max(run.shift, run.offsets.at(-1)) + 70;
  const changes = [...run.starts, ...run.trips.map((trip) => trip.booked)].filter((time) => first < time && time < last);
  const times = [...new Set([first, ...changes, now, last])].filter((time) => time <= last).sort((a, b) => a - b);
  times.slice(0, -1).forEach((time, at) => {
    let below = 0;
    costsAt(run, time).forEach((cost, kind) => {
      const shape = { x: x(time), width: x(times[at + 1]) - x(time), y: y(below + cost), height: y(below) - y(below + cost) };
      add(svg, "rect", { ...shape, fill: [OWN, RENTED, LATE][kind], opacity: time < now || now >= run.end ? 1 : 0.25, "shape-rendering": "crispEdges" });
      below += cost;
    });
  });
  for (const cost of [0, most]) label(svg, LEFT - 8, y(cost), whole(cost), "end", SOFT);
  cursor(svg, x(now), height);
}

// Both runs share every scale, so that what looks bigger is bigger.
function show() {
  chartWidth = document.querySelector("section").clientWidth;
  const now = Number(slider.value), backlogs = runs.map((run) => backlogAt(run, now));
  const fleets = runs.map((run) => fleetLanes(run, now));
  const mostOrders = Math.max(10, ...backlogs.flat().map(sum));
  const mostCost = Math.max(1, ...runs.map((run) => sum(costsAt(run, run.end))));
  document.getElementById("clock").textContent = `${dateText(runs[0], now)} ${clockText(runs[0], now)}`;
  document.getElementById("phase")?.replaceChildren(phase(runs[0], now));
  document.querySelectorAll("section").forEach((section, at) => {
    const run = runs[at], time = Math.min(now, run.end);
    showFigures(section, run, time);
    drawMap(section, run, time);
    drawBacklog(section, run, time, backlogs[at], mostOrders);
    drawFleet(section, run, time, fleets[at].lanes, Math.max(...fleets.map((fleet) => fleet.count)), runs.some((each) => each.uncertain) ? 26 : 19);
    drawPickers(section, run, time);
    drawCosts(section, run, time, mostCost);
  });
}

let timer = null;
function pause() {
  clearInterval(timer);
  timer = null;
  button.textContent = "Play";
}

function tick() {
  const run = runs[0], next = Number(slider.value) + PLAY_MINUTES_PER_SECOND / 15;
  const night = next % DAY > Math.max(run.shift, run.offsets.at(-1)) + 70;
  // Nights are skipped, and a closed day is passed in a few frames.
  slider.value = night ? Math.ceil(next / DAY) * DAY : isClosed(run, next) ? next + CLOSED_MINUTES_PER_TICK : next;
  show();
  if (Number(slider.value) >= Number(slider.max)) pause();
}

button.addEventListener("click", () => {
  if (timer !== null) return pause();
  if (slider.value === slider.max) slider.value = slider.min;
  button.textContent = "Pause";
  timer = setInterval(tick, 1000 / 15);
});
slider.min = Math.ceil(Math.min(...runs.map((run) => run.begins)));
slider.max = Math.max(...runs.map((run) => run.until));
slider.addEventListener("input", show);
addEventListener("resize", show);
show();
