// What may be said of each point of a degree distribution. Its raw figures are unbiased, so they
// can be negative, fractional or above the number of users. `fgrdp/cli/degree_points.py` has the
// same rules, and a test holds the two together.

/** An interval that goes below this holds the count 0, to the nearest user. */
const LEAST_COUNT = 0.5;

/**
 * Rounded to about its standard error, with the ends rounded outwards. `value` and `low` are null
 * if the count cannot be told from zero.
 */
export function shownPoint({ at_least, ...raw }, users) {
  const value = Math.min(Math.max(raw.value, 0), users);
  // An impossible estimate takes its interval along. Cutting that instead would make it look sure.
  const [low, high] = [raw.low, raw.high].map((end) => end + value - raw.value);
  const unit = powerOfTenBelow((high - low) / 4);
  const most = Math.min(Math.max(unit * Math.ceil(Math.round(high) / unit), 1), users);
  if (low < LEAST_COUNT) return { at_least, value: null, low: null, high: most };
  // A coarser unit would round a small lower end to zero.
  const lowUnit = Math.min(unit, powerOfTenBelow(low));
  const least = lowUnit * Math.floor(Math.round(low) / lowUnit);
  const rounded = Math.min(Math.max(unit * Math.round(value / unit), least), most);
  return { at_least, value: rounded, low: least, high: most };
}

function powerOfTenBelow(size) {
  return 10 ** Math.floor(Math.log10(Math.max(size, 1)));
}
