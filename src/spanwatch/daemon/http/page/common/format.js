// Formats figures, times and the API's keywords.

export const UNKNOWN = "—";
const [THIN, MINUS] = ["\u202f", "−"];

/** Thousands are separated by a space, which no country reads as a decimal sign. */
export function number(value, decimals = 0) {
  if (value === null || value === undefined) return UNKNOWN;
  const [whole, fraction] = Math.abs(value).toFixed(decimals).split(".");
  return (value < 0 ? MINUS : "") + whole.replace(/\B(?=(\d{3})+$)/g, THIN) + (fraction ? `.${fraction}` : "");
}

export const signed = (value, decimals = 0) => (value > 0 ? "+" : "") + number(value, decimals);

export const withUnit = (text, unit) => (text === UNKNOWN ? text : `${text}\u00a0${unit}`);

export const quantity = (value, unit, decimals = 0) => withUnit(number(value, decimals), unit);

/** Ratings and headrooms are rounded down, so that they are never overstated. */
export const roundedDown = (value) => number(value === null ? null : Math.floor(value));

export const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;

/** Rounded down, so that the time left is never overstated. */
export function duration(seconds) {
  const minutes = Math.floor(seconds / 60);
  if (minutes < 2) return `${Math.floor(seconds)}\u00a0s`;
  if (minutes < 120) return `${minutes}\u00a0min`;
  return `${Math.floor(minutes / 60)}\u00a0h${minutes % 60 ? ` ${minutes % 60}\u00a0min` : ""}`;
}

const formatter = (options) => {
  const format = new Intl.DateTimeFormat("en-GB", { hourCycle: "h23", ...options });
  return (time) => format.format(new Date(time));
};
const MINUTE = { hour: "2-digit", minute: "2-digit" };
export const timeWithZone = formatter({ ...MINUTE, second: "2-digit", timeZoneName: "short" });
export const secondOfDay = formatter({ ...MINUTE, second: "2-digit" });
export const minuteOfDay = formatter(MINUTE);
export const day = formatter({ weekday: "short", day: "numeric" });
export const dayAndMinute = formatter({ weekday: "short", day: "numeric", ...MINUTE, timeZoneName: "short" });

export const MODES = { dynamic: "Dynamic", ambient: "Ambient", static: "Static" };

const LIMITS = {
  floor: "Floor at static",
  static: "Static rating",
  hold: "Held after data loss",
  ambient: "Ambient-adjusted",
};

export const sentence = (keyword) => keyword[0].toUpperCase() + keyword.slice(1).replaceAll("_", " ");

export function limit(keyword, span) {
  if (!keyword) return UNKNOWN;
  return (LIMITS[keyword] ?? sentence(keyword)) + (span === null ? "" : ` at ${span}`);
}

const FIELDS = {
  current_a: "current",
  voltage_kv: "voltage",
  active_power_mw: "active power",
  reactive_power_mvar: "reactive power",
  air_temperature_c: "air temperature",
  wind_speed_m_s: "wind speed",
  wind_direction_deg: "wind direction",
  irradiance_w_m2: "global irradiance",
  direct_irradiance_w_m2: "direct irradiance",
  diffuse_irradiance_w_m2: "diffuse irradiance",
  conductor_temperature_c: "conductor temperature",
  sag_m: "sag",
  tension_kn: "tension",
};

export const field = (key) => FIELDS[key] ?? key;

/** Where a span's weather came from, and its age. */
export function source(origin, span) {
  if (origin === null) return "fallback";
  const ofLine = origin.line === span.line ? "" : `${origin.line} `;
  let place = `${ofLine}span ${origin.span}`;
  if (origin.station !== undefined) place = `station ${origin.station}`;
  else if (origin.span === undefined) place = "line";
  else if (!ofLine && origin.span === span.span) place = "own";
  return `${place}, ${duration(Math.max(origin.age_s, 0))} old`;
}
