// The least and the most that a typed rate can be over a stretch of time, by interval arithmetic.
// The operations are named as those of a cell in `clock.js`, but these hold across a jump too.

const spanning = (...values) => [Math.min(...values), Math.max(...values)];
const corners = (x, y, apply) => spanning(...x.flatMap((a) => y.map((b) => apply(a, b))));
// A range can overstep the `least` that a function takes, though no value does.
const neverFalling = (apply, least = -Infinity) => (x) => x.map((a) => apply(Math.max(a, least)));
const endByEnd = (apply) => (x, y) => [apply(x[0], y[0]), apply(x[1], y[1])];
const sizeOf = (x) => [Math.max(x[0], -x[1], 0), Math.max(-x[0], x[1])];
// A comparison ranges from whether it must hold to whether it may.
const below = (x, y) => [+(x[1] < y[0]), +!(x[0] >= y[1])];
const level = (x, y) => [+(x[1] <= y[0] && x[0] >= y[1]), +!(x[1] < y[0] || x[0] > y[1])];
const opposite = (x) => [1 - x[1], 1 - x[0]];

function waving(wave, crest) {
  return (x) => {
    const [first, last] = x.map((angle) => (angle - crest) / (2 * Math.PI));
    const [low, high] = spanning(...x.map(wave));
    return [Math.floor(last + 0.5) >= first + 0.5 ? -1 : low, Math.floor(last) >= first ? 1 : high];
  };
}

export const RANGES = {
  constant: (number) => [number, number],
  add: endByEnd((a, b) => a + b),
  minimum: endByEnd(Math.min),
  maximum: endByEnd(Math.max),
  subtract: (x, y) => [x[0] - y[1], x[1] - y[0]],
  negative: (x) => [-x[1], -x[0]],
  absolute: sizeOf,
  multiply: (x, y) => corners(x, y, (a, b) => a * b),
  divide: (x, y) => y[0] < 0 && y[1] >= 0 ? [-Infinity, Infinity] : corners(x, y, (a, b) => a / b),
  power(x, y) {
    if (x[1] < 0 && y[0] === y[1]) return corners(x, y, Math.pow);
    const [low, high] = corners(sizeOf(x), y, Math.pow), isEven = y[0] === y[1] && y[0] % 2 === 0;
    return [isEven || x[0] >= 0 ? low : -high, high];
  },
  floor: neverFalling(Math.floor),
  exp: neverFalling(Math.exp),
  expm1: neverFalling(Math.expm1),
  tanh: neverFalling(Math.tanh),
  arctan: neverFalling(Math.atan),
  sqrt: neverFalling(Math.sqrt, 0),
  log: neverFalling(Math.log, 0),
  log1p: neverFalling(Math.log1p, -1),
  sin: waving(Math.sin, Math.PI / 2),
  cos: waving(Math.cos, 0),
  less: below,
  greater: (x, y) => below(y, x),
  less_equal: (x, y) => opposite(below(y, x)),
  greater_equal: (x, y) => opposite(below(x, y)),
  equal: level,
  not_equal: (x, y) => opposite(level(x, y)),
  where([low, high], yes, no) {
    if (low > 0 || high < 0) return yes;
    return low === 0 && high === 0 ? no : spanning(...yes, ...no);
  },
};
