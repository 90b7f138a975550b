// Numbers and times as people read them. Prices arrive as text, and stay so.

export const NONE = "–";

const whole = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 0 });
const short = new Intl.NumberFormat("en-GB", { maximumSignificantDigits: 3 });
const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });
let times, days;

export function useTimeZone(timeZone) {
  if (times?.resolvedOptions().timeZone === timeZone) return;
  times = new Intl.DateTimeFormat("en-GB", { timeZone, timeStyle: "medium" });
  days = new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short" });
}

export const clock = (milliseconds) => times.format(milliseconds);
export const moment = (milliseconds) => `${days.format(milliseconds)} ${clock(milliseconds)}`;
export const count = (number) => (number == null ? NONE : whole.format(number));
export const rate = (number) => (number == null ? NONE : compact.format(number < 10 ? number.toFixed(1) : number));
export const duration = (seconds) => scaled(seconds * 1e6, seconds, 1000, ["µs", "ms", "s"]);
export const bytes = (number) => scaled(number, number, 1000, ["B", "kB", "MB", "GB", "TB"]);
export const words = (name) => name.replace(/[-_]/g, " ").replace(/^./, (first) => first.toUpperCase()).replace(/\bid\b/, "ID");

function scaled(number, given, step, units) {
  if (given == null) return NONE;
  const power = Math.max(0, Math.min(units.length - 1, Math.floor(Math.log(number) / Math.log(step) + 1e-9)));
  return number ? `${short.format(number / step ** power)} ${units[power]}` : "0";
}
