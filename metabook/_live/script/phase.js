// The phase plane: where the patches are, and where each species would hold steady without dispersal.

import { fill, fit, powerOfTen, roundUp, stroke, written } from "./canvas.js";

const PLANE = { left: 54, right: 12, top: 10, bottom: 38 }; // Margins in pixels.
const CELLS = 40, ARROWS_ACROSS = 9, MOST_DOTS = 250;
// Isoclines that move with the seasons, or with a third species, are redrawn this often.
const REDRAW_MS = 120;
// An axis reaches this many times the lowest density, so that a steady state has room round it.
const HEADROOM = 1.6;

export class PhasePlane {
  constructor(canvas) {
    this.canvas = canvas;
    this.ground = document.createElement("canvas"); // Axes, arrows and isoclines.
  }

  arrange(theme) {
    const { width, height } = this.front = fit(this.canvas);
    this.theme = theme;
    this.context = fit(this.ground, width, height).context;
    this.width = width;
    this.height = height;
    this.drawnFor = [];
  }

  /** The point on the canvas at shares of the way along the two axes. */
  point(across, up) {
    const { left, right, top, bottom } = PLANE, { width, height } = this;
    return [left + across * (width - left - right), height - bottom - up * (height - top - bottom)];
  }

  /** The chart's axes, lengthened where the run has settled near their ends. */
  fitAxes(world, chart) {
    const axes = chart.axes.map((axis, s) => {
      let lowest = Infinity;
      for (let at = world.oldest; at <= world.now; at++) {
        lowest = Math.min(lowest, world.sample(at).mean[s]);
      }
      const wanted = chart.log || !lowest
        ? -Infinity
        : roundUp(HEADROOM * lowest, [1, 2, 4, 6, 10]);
      const { bottom } = axis, top = Math.max(axis.top, wanted), old = this.axes?.[s];
      return old?.top === top && old.bottom === bottom ? old : { bottom, top };
    });
    this.axes = axes;
    const share = (s, place) =>
      Math.max(0, (place - axes[s].bottom) / (axes[s].top - axes[s].bottom));
    return { log: chart.log, names: chart.names, axes, share };
  }

  /** Species `pair` are on the axes. Any others are held where they are in `patch`. */
  draw(world, timeChart, pair, patch, playing) {
    const chart = this.fitAxes(world, timeChart);
    const { theme, ground, front: { context, ratio } } = this, { species, equations } = world;
    const moving = equations.usesTime || equations.usesNeighbours || species > new Set(pair).size;
    const beat = moving &&
      (playing ? Math.floor(performance.now() / REDRAW_MS) : performance.now());
    const causes = [equations.rows, patch, beat, ...pair, ...pair.map((s) => chart.axes[s])];
    if (causes.some((cause, n) => cause !== this.drawnFor[n])) {
      this.drawGround(world, chart, pair, patch);
    }
    this.drawnFor = causes;
    context.clearRect(0, 0, this.width + 1, this.height + 1);
    context.drawImage(ground, 0, 0, ground.width / ratio, ground.height / ratio);

    const share = (x, at, s) => chart.share(s, chart.log ? Math.log10(x[at + s]) : x[at + s]);
    const where = (x, at) =>
      this.curve?.(share(x, at, pair[0])) ??
        this.point(share(x, at, pair[0]), share(x, at, pair[1]));
    // Lines no wider than a pixel of the screen are many times cheaper to draw.
    stroke(context, { colour: theme.ink, width: 1 / ratio, alpha: 0.4 * ratio + 0.2 }, () => {
      for (let at = world.oldest; at <= world.now && !this.curve; at++) {
        context.lineTo(...where(world.sample(at).densities, patch * species));
      }
    });
    const dot = (at, radius) => {
      const [x, y] = where(world.state, at);
      context.arc(x, y, radius, 0, 2 * Math.PI);
    };
    // Of a large grid, a sample of the patches shows as much as all would.
    const stride = species * Math.ceil(world.network.size / MOST_DOTS);
    for (let at = 0; at < world.state.length; at += stride) {
      fill(context, { colour: theme.ink, alpha: 0.55 }, () => dot(at, 3));
    }
    fill(context, { colour: theme.accent }, () => dot(patch * species, 5.5));
  }

  drawGround(world, chart, pair, patch) {
    const { context, theme } = this, count = world.species;
    const state = world.state.slice(patch * count, (patch + 1) * count), out = state.slice();
    const density = (s, share) => {
      const { bottom, top } = chart.axes[s],
        place = bottom + Math.max(share, 1e-6) * (top - bottom);
      return chart.log ? 10 ** place : place;
    };
    // Rates per head, so that the axes themselves, where a species is absent, are not isoclines.
    const growth = (across, up) => {
      state[pair[1]] = density(pair[1], up);
      state[pair[0]] = density(pair[0], across);
      world.equations.rates(state, 0, null, out, world.time, patch);
      return [out[pair[0]] / state[pair[0]], out[pair[1]] / state[pair[1]]];
    };
    context.clearRect(0, 0, this.width + 1, this.height + 1);
    this.drawAxis(chart, pair[0], 0);
    const rate = (across) => growth(across, 0)[0] * state[pair[0]];
    const colour = theme.species[pair[0]];
    const title = world.discrete ? "change in a generation" : "rate of change";
    this.curve = pair[0] === pair[1] ? this.drawRate(rate, colour, title) : undefined;
    if (this.curve) return;
    this.drawAxis(chart, pair[1], 1);
    this.drawArrows((across, up) =>
      growth(across, up).map((rate, axis) => {
        const { bottom, top } = chart.axes[pair[axis]];
        return rate * (chart.log ? 1 : state[pair[axis]]) / (top - bottom);
      })
    );
    this.isoclines = zeroLines(growth);
    this.isoclines.forEach((segments, axis) =>
      stroke(context, { colour: theme.species[pair[axis]], width: 2.5 }, () => {
        for (const [from, to] of segments) {
          context.moveTo(...this.point(from[0], from[1]));
          context.lineTo(...this.point(to[0], to[1]));
        }
      })
    );
  }

  /** One species has no plane, so draw its rate of change. Return the point above any density. */
  drawRate(rate, colour, title) {
    const { context, theme } = this, rates = Array.from({ length: 121 }, (_, n) => rate(n / 120));
    const most = 1.1 * Math.max(1e-300, ...rates.filter(Number.isFinite).map(Math.abs));
    const curve = (across) => this.point(across, 0.5 + rate(across) / most / 2);
    stroke(context, { colour: theme.ink, alpha: 0.5, dash: [3, 3] }, () => {
      for (const end of [0, 1]) context.lineTo(...this.point(end, 0.5));
    });
    stroke(context, { colour, width: 2.5 }, () => {
      rates.forEach((_, n) => context.lineTo(...curve(n / 120)));
    });
    for (const up of [0, 0.5, 1]) this.tick(written((2 * up - 1) * most, 2), up, 1);
    this.title(title, 1);
    return curve;
  }

  drawArrows(velocity) {
    const { context } = this, [x0, y0] = this.point(0, 0), [x1, y1] = this.point(1, 1);
    stroke(context, { colour: this.theme.ink, alpha: 0.28 }, () => {
      for (let n = 0; n < ARROWS_ACROSS ** 2; n++) {
        const [across, up] = [n % ARROWS_ACROSS, Math.floor(n / ARROWS_ACROSS)]
          .map((step) => (step + 0.5) / ARROWS_ACROSS);
        const [u, v] = velocity(across, up), [x, y] = this.point(across, up);
        if (!u && !v) continue;
        const angle = Math.atan2(v * (y1 - y0), u * (x1 - x0));
        const back = (length, turn) =>
          context.lineTo(x - length * Math.cos(angle + turn), y - length * Math.sin(angle + turn));
        for (const [length, turn] of [[11, 0], [4, 0.5], [4, -0.5]]) {
          context.moveTo(x, y);
          back(length, turn);
        }
      }
    });
  }

  drawAxis(chart, s, axis) {
    const { bottom, top } = chart.axes[s];
    const step = chart.log ? Math.ceil((top - bottom) / 4) : top / 2;
    for (let tick = Math.ceil(bottom / step); tick * step <= top; tick++) {
      const place = tick * step + 0;
      this.tick(chart.log ? powerOfTen(place) : written(place), chart.share(s, place), axis);
    }
    this.title(chart.names[s], axis);
    stroke(this.context, { colour: this.theme.ink, alpha: 0.4 }, () => {
      for (const [x, y] of [[0, 1], [0, 0], [1, 0]]) this.context.lineTo(...this.point(x, y));
    });
  }

  tick(text, share, axis) {
    const [x, y] = axis ? this.point(0, share) : this.point(share, 0);
    const inside = Math.min(x, this.width - this.context.measureText(text).width / 2);
    Object.assign(this.context, {
      fillStyle: this.theme.ink,
      textAlign: axis ? "right" : "center",
    });
    this.context.fillText(text, axis ? x - 5 : inside, y + (axis ? 4 : 16));
  }

  title(text, axis) {
    const { context } = this, [x, y] = this.point(0.5, 0.5);
    context.save();
    context.translate(axis ? 12 : x, axis ? y : this.height - 5);
    context.rotate(-axis * Math.PI / 2);
    Object.assign(context, { fillStyle: this.theme.ink, textAlign: "center" });
    context.fillText(text, 0, 0);
    context.restore();
  }
}

/** Marching squares. For each of the two values of `field`, the segments on which it is zero. */
function zeroLines(field) {
  const side = CELLS + 1;
  const corners = Array.from({ length: side * side }, (_, n) => {
    const x = n % side / CELLS, y = Math.floor(n / side) / CELLS;
    return { x, y, values: field(x, y) };
  });
  return [0, 1].map((which) => {
    const crossing = (a, b) => {
      const first = a.values[which], last = b.values[which];
      if (first > 0 === last > 0 || Number.isNaN(first + last)) return;
      const at = (share) => [a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)];
      let low = 0, high = 1, value;
      for (let round = 0; round < 8; round++) {
        const middle = (low + high) / 2;
        value = field(...at(middle))[which];
        if (value > 0 === first > 0) low = middle;
        else high = middle;
      }
      // The sign also changes at a pole, but there the value grows as we close in.
      if (Math.abs(value) <= Math.max(Math.abs(first), Math.abs(last))) return at((low + high) / 2);
    };
    const segments = [];
    for (let n = 0; n < side * CELLS; n++) {
      if (n % side === CELLS) continue;
      const a = corners[n], b = corners[n + 1], c = corners[n + side + 1], d = corners[n + side];
      const found = [crossing(a, b), crossing(b, c), crossing(d, c), crossing(a, d)].filter(
        Boolean,
      );
      while (found.length > 1) segments.push(found.splice(0, 2));
    }
    return segments;
  });
}
