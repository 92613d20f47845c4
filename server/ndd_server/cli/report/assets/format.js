// Numbers, days and times as the reader sees them.

const FORMATS = [0, 1, 2].map((digits) =>
  new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }));

const number = (value, digits = 0) => FORMATS[digits].format(value);
const money = (value) => number(Math.abs(value) < 0.005 ? 0 : value, 2);
const amount = (value) =>
  number(value, Number.isInteger(value) || Math.abs(value) >= 100 ? 0 : Math.abs(value) < 10 ? 2 : 1);
const signed = (value, shown = amount) => (value ? `${value > 0 ? "+" : "−"}${shown(Math.abs(value))}` : "");
const workload = (value) => `${amount(value)} ${model.workloadUnit}`;
const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
const total = (items, key) => items.reduce((sum, item) => sum + item[key], 0);
const dayName = (day) => model.dayNames?.[day] ?? `Day ${day}`;
const shortDay = (day) => model.dayNames?.[day].split(" ").filter((word) => word !== "week").slice(0, 2).join("\n") ?? day;
const isHoliday = (day) => model.holidays.includes(day);
const dayAndHoliday = (day) => dayName(day) + (isHoliday(day) ? " (holiday)" : "");
const routeName = (route) => `${dayName(route.day)} · ${model.vehicles[route.vehicle]}`;
const isLeftOut = (job) => job.isDue && !state.plan.visits.has(job);
const LONG_PERIOD = 60; // Beyond so many days, a column stands for a week.
const isLong = () => model.days > LONG_PERIOD && model.week > 1;
const weekName = (day) => `Week ${day / model.week + 1}${model.dates ? `, from ${dayName(day)}` : ""}`;
const startsWeek = (day) => day > 0 && model.week > 1 && day % model.week === 0;
const daysFrom = (first, length) => Array.from({ length: Math.min(length, model.days - first) }, (_, i) => first + i);
const firstsOfWeeks = () => daysFrom(0, model.days).filter((day) => day % model.week === 0);

const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const MINUTES_A_DAY = 1440;

/** Half a minute rounds up, as it does in Measures.minutes, so the page agrees with every file. */
const toMinutes = (seconds) => Math.floor((seconds + 30) / 60);
const twoDigits = (value) => String(value).padStart(2, "0");

/** A time after midnight names its weekday. Without one `day`, it says how many days later it is. */
function clock(seconds, day = null) {
  const later = Math.max(0, Math.floor(toMinutes(seconds) / MINUTES_A_DAY));
  const minutes = Math.abs(toMinutes(seconds) - later * MINUTES_A_DAY);
  const time = `${toMinutes(seconds) < 0 ? "-" : ""}${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}`;
  if (!later) return time;
  if (day === null || model.firstWeekday === null || later >= WEEKDAYS.length) return `${time} +${later}`;
  return `${time} ${WEEKDAYS.at((model.firstWeekday + (day % model.week) + later) % 7)}`;
}

/** Two times in one night name their weekday once. */
function period(start, end, day) {
  const [from, to] = [clock(start, day), clock(end, day)];
  const [time, weekday] = from.split(" ");
  return from === to ? from : `${weekday === to.split(" ")[1] ? time : from}–${to}`;
}

const hours = (seconds) => `${Math.floor(toMinutes(seconds) / 60)} h ${twoDigits(toMinutes(seconds) % 60)}`;
const duration = (seconds) =>
  (seconds < 30 ? "under 1 min" : seconds < 7200 ? `${toMinutes(seconds)} min` : hours(seconds));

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
