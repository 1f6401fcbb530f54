// Where a model's seasons jump or turn, found by interval arithmetic as in metabook.simulate.
//
// Over a cell of time, a value is its two `ends`, its `range`, the range of its `slope`, and
// whether it `breaks`: jumps, bends sharply or ceases to exist.

const OVERLOOKED = 1e-9; // A bump of this share of a value is no pulse.
const BESIDE_A_JUMP = 1.5e-14; // A stop on each side is this share of the time away.
const MOST_CELLS = 4000;
const LEVEL = [0, 0];

const hull = (...values) => [Math.min(...values), Math.max(...values)];
const sumOf = (a, b) => [a[0] + b[0], a[1] + b[1]];
const negated = (a) => [-a[1], -a[0]];
const inverted = (a) => [1 / a[1], 1 / a[0]];
// Infinity stands for a large number, so zero times it is zero.
const productOf = (a, b) =>
  hull(a[0] * b[0] || 0, a[0] * b[1] || 0, a[1] * b[0] || 0, a[1] * b[1] || 0);
const raised = (a, b) => hull(a[0] ** b[0], a[0] ** b[1], a[1] ** b[0], a[1] ** b[1]);
const varies = ({ range }) => range[0] < range[1];
const meetsZero = (x) => varies(x) && x.range[0] <= 0 && x.range[1] >= 0;
const passesZero = ({ range }) => range[0] <= 0 && range[1] > 0;

/** The range of the sine or the cosine, which has its crest `shift` turns after zero. */
function waveOver(angles, wave, shift) {
  const [low, high] = angles.map((angle) => angle / (2 * Math.PI) - shift);
  const ends = hull(...angles.map(wave));
  return [
    Math.floor(high + 0.5) >= low + 0.5 ? -1 : ends[0],
    Math.floor(high) >= low ? 1 : ends[1],
  ];
}

/** The operations of a formula, on bounds over the cell from `begin` to `end`. */
class Cell {
  constructor(begin, end) {
    this.width = end - begin;
    this.hasInstant = false;
    this.time = { ends: [begin, end], range: [begin, end], slope: [1, 1], breaks: false };
  }

  constant(number) {
    return { ends: [number, number], range: [number, number], slope: LEVEL, breaks: false };
  }

  /** `bounds` gives the range, that of the slope, and whether the operation itself breaks. */
  result(x, y, exactly, bounds) {
    const ends = [0, 1].map((end) => exactly(x.ends[end], y.ends[end]));
    const [least, most] = hull(...ends);
    const [loose, slope, own] = varies(x) || varies(y) ? bounds(x.range, y.range) : [ends, LEVEL];
    // The slope limits how far a value can stray beyond its ends.
    const stray = this.width * Math.min(Math.max(slope[1], 0), Math.max(-slope[0], 0));
    const range = [
      Math.min(least - stray > loose[0] ? least - stray : loose[0], least),
      Math.max(most + stray < loose[1] ? most + stray : loose[1], most),
    ];
    const breaks = own || x.breaks || y.breaks || Number.isNaN(ends[0]) !== Number.isNaN(ends[1]);
    return { ends, range, slope: range[0] < range[1] ? slope : LEVEL, breaks };
  }

  /** A function that never falls. `gain` gives the range of its derivative. */
  rising(x, exactly, gain, breaks) {
    return this.result(x, x, exactly, (a) => [a.map(exactly), productOf(gain(a), x.slope), breaks]);
  }

  stepwise(x, exactly) {
    return this.rising(x, exactly, () => LEVEL, exactly(x.range[0]) < exactly(x.range[1]));
  }

  add(x, y) {
    return this.result(x, y, (a, b) => a + b, (a, b) => [sumOf(a, b), sumOf(x.slope, y.slope)]);
  }

  negative({ ends, range, slope, breaks }) {
    return { ends: [-ends[0], -ends[1]], range: negated(range), slope: negated(slope), breaks };
  }

  subtract(x, y) {
    return this.add(x, this.negative(y));
  }

  multiply(x, y) {
    return this.result(x, y, (a, b) => a * b, (a, b) => [
      productOf(a, b).map((end) => x === y ? Math.max(end, 0) : end),
      sumOf(productOf(x.slope, b), productOf(a, y.slope)),
    ]);
  }

  divide(x, y) {
    return this.result(x, y, (a, b) => a / b, (a, b) => {
      const range = productOf(a, inverted(b));
      const above = sumOf(x.slope, negated(productOf(range, y.slope)));
      return [range, productOf(above, inverted(b)), meetsZero(y)];
    });
  }

  power(x, y) {
    return this.result(x, y, Math.pow, (a, b) => {
      const byBase = productOf(productOf(b, raised(a, [b[0] - 1, b[1] - 1])), x.slope);
      const byExponent = productOf(productOf(raised(a, b), a.map(Math.log)), y.slope);
      return [raised(a, b), sumOf(byBase, byExponent), meetsZero(x)];
    });
  }

  sqrt(x) {
    return this.power(x, this.constant(0.5));
  }

  sin(x) {
    return this.result(x, x, Math.sin, (a) => [
      waveOver(a, Math.sin, 0.25),
      productOf(waveOver(a, Math.cos, 0), x.slope),
    ]);
  }

  cos(x) {
    return this.result(x, x, Math.cos, (a) => [
      waveOver(a, Math.cos, 0),
      productOf(negated(waveOver(a, Math.sin, 0.25)), x.slope),
    ]);
  }

  // The middle of a smooth switch counts as a break, since two switches can make a pulse.
  exp(x) {
    return this.rising(x, Math.exp, (a) => a.map(Math.exp), passesZero(x));
  }

  expm1(x) {
    return this.rising(x, Math.expm1, (a) => a.map(Math.exp), passesZero(x));
  }

  arctan(x) {
    return this.rising(x, Math.atan, (a) => hull(...a.map((v) => 1 / (1 + v * v))), passesZero(x));
  }

  tanh(x) {
    return this.rising(
      x,
      Math.tanh,
      (a) => hull(...a.map((v) => Math.cosh(v) ** -2)),
      passesZero(x),
    );
  }

  log(x) {
    return this.rising(x, Math.log, inverted, passesZero(x));
  }

  log1p(x) {
    const gain = (a) => inverted(sumOf(a, [1, 1]));
    return this.rising(x, Math.log1p, gain, x.range[0] <= -1 && x.range[1] > -1);
  }

  floor(x) {
    return this.stepwise(x, Math.floor);
  }

  greater(x, y) {
    return this.stepwise(this.subtract(x, y), (gap) => +(gap > 0));
  }

  greater_equal(x, y) {
    return this.stepwise(this.subtract(x, y), (gap) => +(gap >= 0));
  }

  less(x, y) {
    return this.greater(y, x);
  }

  less_equal(x, y) {
    return this.greater_equal(y, x);
  }

  equal(x, y) {
    if (x === y) return this.constant(+!Number.isNaN(x.ends[0]));
    const gap = this.subtract(x, y);
    this.hasInstant ||= meetsZero(gap) && !gap.breaks;
    return this.multiply(this.less_equal(x, y), this.less_equal(y, x));
  }

  not_equal(x, y) {
    return this.subtract(this.constant(1), this.equal(x, y));
  }

  where(condition, yes, no) {
    const taken = condition.range[0] <= 0 && condition.range[1] >= 0 ? no : yes;
    return { ...taken, breaks: taken.breaks || condition.breaks || meetsZero(condition) };
  }

  absolute(x) {
    return this.maximum(x, this.negative(x));
  }

  minimum(x, y) {
    return this.where(this.less(x, y), x, y);
  }

  maximum(x, y) {
    return this.where(this.greater(x, y), x, y);
  }
}

/** Whether a value never turns back over this `width` of time, and stays on one side of zero. */
function isOneWay(value, width) {
  const [least, most] = hull(...value.ends), { range, slope } = value;
  const slack = OVERLOOKED * Math.max(Math.abs(least), Math.abs(most));
  const turns = width * Math.min(slope[1], -slope[0]) > slack && range[1] - range[0] > slack;
  return !(value.breaks || turns || (least < 0 && most > 0));
}

/**
 * The `stops` inside a span, between which each of the `forcings(cell)` only rises or only falls.
 * If that cannot be promised, `doubt` says why, in words for the reader.
 */
export function stopsWithin(forcings, begin, end) {
  const stops = [], trends = [], finest = 2 ** -49 * end;
  let cells = 0, gaveUp = false, doubt;
  const search = (from, to) => {
    if (++cells > MOST_CELLS + 200 * Math.min(stops.length, 200)) gaveUp = true;
    if (gaveUp) return;
    const cell = new Cell(from, to), values = forcings(cell);
    if (values.every((value) => isOneWay(value, cell.width))) {
      values.forEach(({ ends: [first, last] }, at) => {
        if (!(Math.abs(last - first) > 1e-13 * Math.abs(first))) return;
        if ((last - first) * trends[at] < 0 && !(stops.at(-1) >= from)) stops.push(from);
        trends[at] = Math.sign(last - first);
      });
    } else if (to - from > finest) {
      search(from, (from + to) / 2);
      search((from + to) / 2, to);
    } else {
      const margin = BESIDE_A_JUMP * end;
      if (stops.at(-1) >= from - margin) stops[stops.length - 1] = to + margin;
      else stops.push(from - margin, to + margin);
      trends.length = 0;
      if (cell.hasInstant) {
        doubt = "A test such as time == 5 holds only for an instant, and so changes nothing.";
      }
    }
  };
  search(begin, end);
  if (gaveUp) {
    doubt = "This use of time is too quick or intricate to search, so a pulse may be missed.";
    return { stops: [], doubt, gaveUp };
  }
  return { stops: stops.filter((stop) => stop > begin && stop < end), doubt };
}
