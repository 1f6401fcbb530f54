// The network. Each patch has a slice for each species, whose size shows its density.

import { fill, fit, stroke } from "./canvas.js";
import { spread } from "./spread.js";

const TURN = 2 * Math.PI;
const RIPPLE_MS = 600;
// How far from a patch or a link a finger may land, in pixels.
const REACH = 22;
const SMALLEST_RADIUS = 4, ONE_ANIMAL = 4.5;
// Patches shrink, to a limit, until `ENOUGH` of each link shows. If moved apart, they show more.
const SHRUNK_RADIUS = 6.5, ENOUGH = 11, SHOWN = 17;
// With more one-way links than this for each patch, the weak ones fade, or they would hide the rest.
const CROWDED = 12;

export class NetworkMap {
  /** A `steady` map keeps its scale as patches come and go, so that a reader can draw on it. */
  constructor(canvas, steady = false) {
    this.canvas = canvas;
    this.steady = steady;
    this.ripples = [];
    this.ground = document.createElement("canvas"); // Links and empty patches, which seldom change.
  }

  /** Place the patches, as large as their neighbours allow. */
  arrange(network, theme) {
    const { places } = network, { context, width, height, ratio } = fit(this.canvas);
    this.network = network;
    this.theme = theme;
    this.context = context;
    this.width = width;
    this.height = height;
    this.ratio = ratio;
    const reach = (axis) =>
      Math.max(this.steady ? 1 : 1e-6, ...places.map((place) => Math.abs(place[axis])));
    const gaps = places.map((a) =>
      Math.min(2, ...places.map((b) => a === b ? 2 : Math.hypot(a[0] - b[0], a[1] - b[1])))
    ).sort((a, b) => a - b);
    const gap = gaps[gaps.length >> 2];
    const least = Math.min(8, 0.25 * Math.sqrt(width * height / places.length));
    const scaleFor = (radius) => {
      const margin = this.steady ? 27 : radius + 6;
      return Math.min((width / 2 - margin) / reach(0), (height / 2 - margin) / reach(1));
    };
    let radius = places.length < 4 && !this.steady ? 50 : 21;
    while (radius > least && radius > 0.4 * gap * scaleFor(radius)) radius -= 0.5;
    const { sizes = places.map(() => 1) } = network;
    if (network.sizes) {
      const area = sizes.reduce((sum, size) => sum + Math.PI * size ** 2, 0);
      radius = Math.min(30, Math.sqrt(0.13 * width * height / area));
    }
    const scale = this.scale = scaleFor(radius);
    this.radius = radius;
    this.radii = sizes.map((size) => Math.max(Math.min(SMALLEST_RADIUS, radius), size * radius));
    this.crowded = network.original.size > CROWDED * network.size;
    this.points = places.map(([x, y]) => [width / 2 + scale * x, height / 2 - scale * y]);
    this.bends = new Map();
    if (!network.sizes) this.uncover();
    for (let round = 0; round < 60 && this.jostle(); round++);
    this.drawGround();
  }

  /** The place of a point on the canvas, kept far enough inside it for a patch to fit. */
  placeOf(x, y) {
    const inside = (offset, side) => Math.max(27 - side / 2, Math.min(side / 2 - 27, offset));
    return [inside(x - this.width / 2, this.width), inside(this.height / 2 - y, this.height)]
      .map((offset) => Number(Math.max(-9, Math.min(9, offset / this.scale)).toFixed(3)));
  }

  /** Shrink patches that hide a link. If that is not enough, and there is room, move them apart. */
  uncover() {
    const { network, points, width, height } = this;
    const links = [...network.original.keys()].map((key) => network.ends(key))
      .filter(([from, to]) => from < to || !network.original.has(network.key(to, from)));
    const length = ([a, b]) => Math.hypot(points[a][0] - points[b][0], points[a][1] - points[b][1]);
    const shortest = links.reduce((least, link) => Math.min(least, length(link)), Infinity);
    const radius = Math.min(this.radius, Math.max(SHRUNK_RADIUS, (shortest - ENOUGH) / 2));
    this.radii.fill(this.radius = radius);
    // A loop that is longer than the edge of the map would crumple.
    const longest = links.length < points.length ? Infinity : 1.5 * (width + height) / links.length;
    const room = Math.min(2 * radius + SHOWN, longest);
    const fits = links.length < 1.25 * points.length && points.length * room ** 2 < width * height;
    if (shortest < 2 * radius + 0.8 * ENOUGH && fits && !this.steady) {
      spread(points, links, { room, margin: radius + 4, width, height });
    }
  }

  /** Push overlapping patches apart, and return whether any did overlap. */
  jostle() {
    const { points, radii } = this;
    let crowded = false;
    points.forEach((a, i) => {
      const radius = radii[i];
      for (let j = 0; j < i; j++) {
        const b = points[j], room = radius + radii[j] + 1;
        if (Math.abs(a[0] - b[0]) > room) continue;
        // The small term, different for every pair, parts patches that share one place.
        const dx = a[0] - b[0] + 0.01 * Math.cos(i + j), dy = a[1] - b[1] + 0.01 * Math.sin(i + j);
        const push = (room / Math.hypot(dx, dy) - 1) / 2;
        if (push < 0.01) continue;
        [a[0], a[1]] = [a[0] + push * dx, a[1] + push * dy];
        [b[0], b[1]] = [b[0] - push * dx, b[1] - push * dy];
        crowded = true;
      }
      a[0] = Math.max(radius + 2, Math.min(this.width - radius - 2, a[0]));
      a[1] = Math.max(radius + 2, Math.min(this.height - radius - 2, a[1]));
    });
    return crowded;
  }

  /** The control point of a link's curve. A link bows away from a patch that would hide it. */
  bend(from, to) {
    const key = this.network.key(Math.min(from, to), Math.max(from, to));
    if (!this.bends.has(key)) {
      const [[ax, ay], [bx, by]] = this.network.ends(key).map((end) => this.points[end]);
      const length = Math.hypot(bx - ax, by - ay), ux = (bx - ax) / length, uy = (by - ay) / length;
      const clear = 1.9 * this.radius;
      let bow = 0;
      for (const [x, y] of this.radius > 12 && !this.network.sizes ? this.points : []) {
        const along = ((x - ax) * ux + (y - ay) * uy) / length;
        const side = (y - ay) * ux - (x - ax) * uy, needed = clear - Math.abs(side);
        if (along > 0.2 && along < 0.8 && needed > Math.abs(bow)) bow = side > 0 ? -needed : needed;
      }
      this.bends.set(key, [(ax + bx) / 2 - 2 * bow * uy, (ay + by) / 2 + 2 * bow * ux]);
    }
    return this.bends.get(key);
  }

  /** The point at a share of the way along a link. */
  along(from, to, share) {
    const a = this.points[from], b = this.points[to], c = this.bend(from, to), rest = 1 - share;
    return [0, 1].map((i) => rest * rest * a[i] + 2 * rest * share * c[i] + share * share * b[i]);
  }

  /** What a pointer at (x, y) means: `{patch}`, `{link}` if links are wanted, or neither. */
  find(x, y, wantLinks) {
    const distance = (point) => Math.hypot(point[0] - x, point[1] - y);
    const gaps = this.points.map((point, at) => distance(point) - this.radii[at]);
    const gap = Math.min(...gaps), patch = gaps.indexOf(gap);
    if (wantLinks && gap > 0) {
      let best = Math.min(0.75 * REACH, gap + 3), link;
      for (const ends of this.links()) {
        for (let share = 1 / 32; share < 1; share += 1 / 32) {
          const away = distance(this.along(ends[0], ends[1], share));
          if (away < best) [best, link] = [away, ends];
        }
      }
      if (link) return { link };
    }
    return gap < Math.max(6, REACH - this.radii[patch]) ? { patch } : {};
  }

  /** The patch that an arrow key leads to. */
  beside(patch, key) {
    const { length } = this.points;
    return (patch + (key === "ArrowRight" || key === "ArrowDown" ? 1 : length - 1)) % length;
  }

  /** The ends of every link to draw, cut ones included. */
  links() {
    const { network } = this;
    return [...new Set([...network.original.keys(), ...network.weights.keys()])]
      .filter((key) => network.stands(key)).map((key) => network.ends(key)).filter(([from, to]) =>
        network.directed || from < to
      );
  }

  ripple(patch) {
    this.ripples.push({ patch, since: performance.now() });
  }

  /** The slices follow the axes of the `chart`. */
  draw(world, chart, { patch, link, chosen, edited = undefined, special = [] }) {
    const { context, points, radii, theme, ground, ratio } = this;
    const circle = ([x, y], reach) => context.arc(x, y, reach, 0, TURN);
    context.clearRect(0, 0, this.width + 1, this.height + 1);
    const proposed = link ?? (chosen !== undefined && patch !== undefined && [chosen, patch]);
    if (proposed && proposed[0] !== proposed[1]) {
      const look = { colour: theme.accent, width: 6, alpha: 0.6 };
      stroke(context, look, () => this.line(context, proposed[0], proposed[1]));
    }
    context.drawImage(ground, 0, 0, ground.width / ratio, ground.height / ratio);

    theme.species.forEach((colour, s) => {
      const slice = TURN / world.species, from = TURN / 4 + s * slice;
      const counted = world.individuals || (!world.discrete && world.chance?.family(s));
      context.fillStyle = colour;
      points.forEach(([x, y], at) => {
        const density = world.state[at * world.species + s];
        // Whatever the heading counts must be large enough to see.
        const least = counted && density ? Math.min(0.5, ONE_ANIMAL / radii[at]) : 0;
        const share = Math.max(least, Math.min(1, chart.radius(s, density)));
        context.beginPath();
        context.moveTo(x, y);
        context.arc(x, y, (radii[at] - 0.5) * share, from, from + slice);
        context.fill();
      });
    });

    for (const at of special) {
      const look = { colour: theme.ink, width: 2, dash: [3, 3] };
      stroke(context, look, () => circle(points[at], radii[at] + 2));
    }
    for (const marked of [chosen, patch, edited]) {
      if (marked === undefined) continue;
      stroke(
        context,
        { colour: theme.accent, width: 3 },
        () => circle(points[marked], radii[marked] + 2),
      );
    }
    this.ripples = this.ripples.filter(({ since }) => performance.now() - since < RIPPLE_MS);
    for (const { patch, since } of this.ripples) {
      const age = (performance.now() - since) / RIPPLE_MS;
      const look = { colour: theme.accent, width: 3, alpha: Math.max(0, 1 - age) };
      stroke(context, look, () => circle(points[patch], radii[patch] + 26 * Math.sqrt(age)));
    }
    if (patch !== undefined) this.name(patch);
  }

  line(context, from, to) {
    context.moveTo(...this.points[from]);
    context.quadraticCurveTo(...this.bend(from, to), ...this.points[to]);
  }

  /** Links as given are grey, added ones coloured and cut ones barred. Width shows weight. */
  drawGround() {
    const { network, theme } = this, { context } = fit(this.ground, this.width, this.height);
    const heaviest = [...network.original.values()].reduce((a, b) => Math.max(a, b), 0);
    for (const [from, to] of this.links()) {
      const key = network.key(from, to), weight = network.weights.get(key);
      const back = network.weights.get(network.key(to, from)) ?? 0;
      const strength = this.crowded ? weight / heaviest : 1;
      const relative = this.crowded ? strength : weight / network.usualWeight;
      const width = Math.min(4, Math.max(0.7, 1.6 * Math.sqrt(relative)));
      const look = !weight
        ? { colour: theme.ink, alpha: 0.6, dash: [3, 4] }
        : network.original.has(key)
        ? { colour: theme.ink, alpha: 0.38 * strength, width }
        : { colour: theme.accent, width: width + 0.8 };
      stroke(context, look, () => {
        this.line(context, from, to);
        if (weight > back && !(this.crowded && back)) this.arrow(context, from, to);
      });
      if (weight || back) continue;
      stroke(context, { colour: theme.ink, width: 2.5 }, () => this.bar(context, from, to));
    }
    for (const [at, [x, y]] of this.points.entries()) {
      const circle = () => context.arc(x, y, this.radii[at], 0, TURN);
      if (network.destroyed[at]) {
        const arm = Math.max(3, 0.45 * this.radii[at]);
        stroke(context, { colour: theme.ink, alpha: 0.35, dash: [2, 3] }, circle);
        stroke(context, { colour: theme.ink, alpha: 0.7, width: 1.5 }, () => {
          for (const slant of [arm, -arm]) {
            context.moveTo(x - arm, y - slant);
            context.lineTo(x + arm, y + slant);
          }
        });
        continue;
      }
      fill(context, { colour: theme.paper }, circle);
      fill(context, { colour: theme.ink, alpha: 0.06 }, circle);
      stroke(context, { colour: theme.ink, alpha: 0.35 }, circle);
    }
  }

  /** A short stroke across the middle of a link. */
  bar(context, from, to) {
    const [ax, ay] = this.points[from], [bx, by] = this.points[to];
    const scale = 7 / Math.hypot(bx - ax, by - ay), [x, y] = this.along(from, to, 0.5);
    for (const side of [scale, -scale]) context.lineTo(x - side * (by - ay), y + side * (bx - ax));
  }

  arrow(context, from, to) {
    const [ax, ay] = this.points[from], [bx, by] = this.points[to];
    const angle = Math.atan2(by - ay, bx - ax), [x, y] = this.along(from, to, 0.55);
    const barb = (turn) => [x - 7 * Math.cos(angle + turn), y - 7 * Math.sin(angle + turn)];
    context.moveTo(...barb(0.5));
    context.lineTo(x, y);
    context.lineTo(...barb(-0.5));
  }

  name(patch) {
    const { context, theme } = this, radius = this.radii[patch], text = this.network.labels[patch];
    const width = context.measureText(text).width + 12, [px, py] = this.points[patch];
    const x = Math.max(0, Math.min(this.width - width, px - width / 2));
    const y = py - radius < 26 ? py + radius + 6 : py - radius - 24;
    fill(context, { colour: theme.ink }, () => context.roundRect(x, y, width, 18, 5));
    context.fillStyle = theme.paper;
    context.fillText(text, x + 6, y + 13);
  }
}
