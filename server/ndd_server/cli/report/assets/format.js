// Numbers, times and colours as the reader sees them.

// Okabe and Ito's colour-blind-safe set first, then others that stand apart from it.
const COLOURS = ["#0072b2", "#e07b00", "#009e73", "#cc79a7", "#56b4e9", "#7a4fb5",
  "#8c6d31", "#a3a800", "#d1495b", "#3d5a6c"];

const colour = (vehicle) => COLOURS[vehicle] ?? `hsl(${(vehicle * 137.5) % 360} 55% 45%)`;

const FORMATS = [0, 1, 2].map((digits) =>
  new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }));

const number = (value, digits = 0) => FORMATS[digits].format(value);
const amount = (value) =>
  number(value, Number.isInteger(value) || Math.abs(value) >= 100 ? 0 : Math.abs(value) < 10 ? 2 : 1);
const workload = (value) => `${amount(value)} ${model.workloadUnit}`;
const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
const total = (items, key) => items.reduce((sum, item) => sum + item[key], 0);
const dayName = (day) => model.dayNames?.[day] ?? `Day ${day}`;
const shortDay = (day) => model.dayNames?.[day].split(" ").filter((word) => word !== "week").slice(0, 2).join(" ") ?? day;
const routeName = (route) => `${dayName(route.day)} · ${model.vehicles[route.vehicle]}`;
const isLeftOut = (job) => job.isDue && !state.plan.visits.has(job);
const LONG_PERIOD = 60; // Beyond so many days, a column stands for a week.
const isLong = () => model.days > LONG_PERIOD && model.week > 1;
const weekName = (day) => `Week ${day / model.week + 1}${model.dates ? `, from ${dayName(day)}` : ""}`;
const startsWeek = (day) => day > 0 && model.week > 1 && day % model.week === 0;

function clock(seconds) {
  const minutes = Math.round(Math.abs(seconds) / 60);
  const pad = (value) => String(value).padStart(2, "0");
  return `${seconds < 0 ? "-" : ""}${pad(Math.floor(minutes / 60))}:${pad(minutes % 60)}`;
}

const hours = (seconds) => clock(seconds).replace(/^0?(\d+):(\d+)/, "$1 h $2");
const duration = (seconds) => (seconds < 60 ? `${seconds} s` : `${number(seconds / 60)} min`);

/** The least of 1, 2 or 5 times a power of ten that is at least `rough`. */
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return [1, 2, 5, 10].find((each) => each * power >= rough) * power;
}

function multiples(step, [low, high]) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

const extent = (values) =>
  values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
