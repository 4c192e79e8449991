// Numbers and times as people read them. The page is in English, and so are its numbers.

import { figure } from "./wording.js";

const formatter = (options) => new Intl.NumberFormat("en", options).format;
const withMinus = (text) => text.replaceAll("-", "−");

const whole = formatter({ maximumFractionDigits: 0, signDisplay: "negative" });
const twoDigits = formatter({ maximumSignificantDigits: 2 });
const threeDigits = formatter({ maximumSignificantDigits: 3 });
const compact = formatter({ notation: "compact", maximumSignificantDigits: 8 });

export const count = (value) => withMinus(whole(value));
/** It goes by the count as it is shown, so that an estimate of 1.2 takes the singular too. */
export const agreeing = (value, one, many) => (count(Math.abs(value)) === "1" ? one : many);
export const plural = (value, noun) => `${count(value)} ${agreeing(value, noun, `${noun}s`)}`;
export const percent = (share) => `${withMinus(twoDigits(100 * share))}%`;
export const upperBound = formatter({ maximumSignificantDigits: 3, roundingMode: "ceil" });

export function estimate(statistic, value) {
  if (figure(statistic).is_ratio) return withMinus(value.toFixed(4));
  return Math.abs(value) < 1e12 ? count(value) : withMinus(value.toExponential(4));
}

export function roughly(value) {
  return value < 1e12 ? twoDigits(value) : value.toExponential(1);
}

export function tick(value) {
  const rounded = Number(value.toPrecision(10));
  return withMinus(Math.abs(value) < 1e15 ? compact(rounded) : rounded.toExponential());
}

export function bytes(size) {
  const units = ["B", "kB", "MB", "GB", "TB"];
  const step = Math.max(
    units.findLastIndex((_, index) => size >= 0.9995 * 1000 ** index),
    0,
  );
  return `${threeDigits(size / 1000 ** step)}\u00a0${units[step]}`;
}

export function duration(seconds) {
  if (seconds < 9.95) return `${Math.max(seconds, 0).toFixed(1)}\u00a0s`;
  return countdown(Math.round(seconds));
}

export function countdown(seconds) {
  const left = Math.ceil(seconds);
  const [minutes, hours, days] = [60, 3600, 86400].map((unit) => Math.floor(left / unit));
  if (days) return `${days}\u00a0d ${hours % 24}\u00a0h`;
  if (hours) return `${hours}\u00a0h ${minutes % 60}\u00a0min`;
  return minutes ? `${minutes}\u00a0min ${left % 60}\u00a0s` : `${left}\u00a0s`;
}

/** The time of day, with the date unless it is today, and the year unless it is this one. */
export function moment(seconds) {
  const date = new Date(1000 * seconds);
  const isToday = date.toDateString() === new Date().toDateString();
  const day = isToday ? {} : { day: "numeric", month: "short" };
  const year = date.getFullYear() === new Date().getFullYear() ? {} : { year: "numeric" };
  return date.toLocaleString("en-GB", { ...day, ...year, hour: "2-digit", minute: "2-digit" });
}
