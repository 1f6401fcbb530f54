// Move crowded patches apart, until a finger can find each link. Nothing here touches the page.

const ROUNDS = 400;
// The patches swell during this share of the rounds. Slow growth keeps links from crossing.
const SWELLING = 0.6;
const MOST_STRETCH = 1.5; // Towards the map's sides, before anything else moves.

/**
 * Move `points` within a `width` and `height`, until they are about `room` from each other, and
 * clear of the middles of `links`. Each keeps a `margin` from the edge.
 */
export function spread(points, links, { room, margin, width, height }) {
  const around = points.map(() => []);
  for (const [from, to] of links) {
    around[from].push(points[to]);
    around[to].push(points[from]);
  }
  [width, height].forEach((side, axis) => {
    const reach = Math.max(...points.map((point) => Math.abs(point[axis] - side / 2)));
    const stretch = Math.min(MOST_STRETCH, (side / 2 - margin) / reach);
    for (const point of points) point[axis] = side / 2 + stretch * (point[axis] - side / 2);
  });
  // Points in one place, or in one straight line, would have no way to turn.
  points.forEach((point, at) => shift(point, Math.cos(at), Math.sin(at / 2), 0.3));
  for (let round = 1; round <= ROUNDS; round++) {
    const least = room * Math.min(1, round / (SWELLING * ROUNDS));
    for (const [from, to] of links) hold(points[from], points[to], 0, 1.15 * room, 0.1);
    for (const ends of around) {
      const open = 1.9 * least * Math.sin(Math.PI / ends.length); // Links fan out from a patch.
      eachPair(ends, (a, b) => hold(a, b, open, Infinity, 0.2));
    }
    for (const [from, to] of links) {
      const a = points[from], b = points[to];
      for (const point of points) if (point !== a && point !== b) clear(point, a, b, 0.75 * least);
    }
    eachPair(points, (a, b) => hold(a, b, least, Infinity, 1));
    for (const point of points) {
      point[0] = Math.max(margin, Math.min(width - margin, point[0]));
      point[1] = Math.max(margin, Math.min(height - margin, point[1]));
    }
  }
}

function eachPair(items, act) {
  for (let i = 0; i < items.length; i++) for (let j = 0; j < i; j++) act(items[i], items[j]);
}

function shift(point, x, y, factor) {
  point[0] += factor * x;
  point[1] += factor * y;
}

/** Take two points a `share` of the way to a distance between `least` and `most`. */
function hold(a, b, least, most, share) {
  const x = a[0] - b[0], y = a[1] - b[1], distance = Math.sqrt(x * x + y * y) || 1;
  const push = share * (Math.max(least, Math.min(most, distance)) / distance - 1) / 2;
  shift(a, x, y, push);
  shift(b, x, y, -push);
}

/** Part a point from the link between `a` and `b`, if it lies beside it and too near. */
function clear(point, a, b, least) {
  const x = b[0] - a[0], y = b[1] - a[1], length = Math.sqrt(x * x + y * y);
  const along = ((point[0] - a[0]) * x + (point[1] - a[1]) * y) / length;
  const side = ((point[1] - a[1]) * x - (point[0] - a[0]) * y) / length;
  if (!(along > 0 && along < length && Math.abs(side) < least)) return;
  const push = Math.sign(side) * (least - Math.abs(side)) / length / 4;
  shift(point, -y, x, push);
  for (const end of [a, b]) shift(end, y, -x, push / 2);
}
