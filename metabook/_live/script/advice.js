// What to tell a reader whose text cannot be read. Advice is given only where it is safe to follow.

import { factorsFrom, piecesOf, productAdvice } from "./products.js";
import { closing, mendable, Mistake, spanOf, touching } from "./tokens.js";
import {
  FUNCTION_WORDS,
  functionCalled,
  GREEK,
  LACKING,
  OVER_LINKS,
  valuesTaken,
} from "./words.js";

const UNITS = /^(per|(day|week|month|year|yr|hour|individual)s?|ind|ha|km|kg|mg|ml)$/;
export const NO_DELAYS =
  "An equation can use only the present densities. For generations, write as in N(t+1) = r * N(t)" +
  ", and keep the last generation as a species of its own: last(t+1) = N(t)";

/** Whether one letter added, lost, changed or swapped with the next turns a word into the other. */
export function oneSlipApart(a, b) {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  const rest = (word, skip) => word.slice(same + skip);
  const swapped = a[same] === b[same + 1] && a[same + 1] === b[same] && rest(a, 2) === rest(b, 2);
  return a !== b &&
    (swapped || [[1, 1], [1, 0], [0, 1]].some(([m, n]) => rest(a, m) === rest(b, n)));
}

/** A comma between digits, among the tokens from `first` up to `end`, may be a decimal point. */
export function commaAdvice({ tokens, text }, first, end) {
  const mends = tokens.slice(first, end).flatMap(({ kind, at }) => {
    const [before, comma, after] = tokens.slice(at - 1, at + 2);
    if (kind !== "," || !touching(before, comma) || !touching(comma, after)) return [];
    if (!/^\d+,\d/.test(`${before.word},${after.word}`)) return [];
    const [thousands] = text.slice(before.from).match(/^[1-9]\d{0,2}(,\d{3})+(?!\d)(\.\d+)?/) ?? [];
    const { from } = before, point = { from, to: after.to, put: `${before.word}.${after.word}` };
    if (!thousands) return [point];
    const whole = { from, to: from + thousands.length, put: thousands.replaceAll(",", "") };
    return whole.to > point.to ? [whole] : [whole, point];
  });
  if (!mends.length) return;
  const choices = mends.map(({ put }) => put).join(", or else ");
  return new Mistake(`A number cannot hold a comma. Write ${choices}`, mends[0], mends);
}

/** For the token at `at`, which has no use there. */
export function strayAdvice(source, at, message) {
  const { tokens, text } = source, token = tokens[at], before = tokens[at - 1];
  if (/^(∇|∑|\\nabla|\\sum|\\partial)$/.test(token.word)) return new Mistake(OVER_LINKS, token);
  if (before.kind === "%" && tokens[at - 2].kind === "number") return percentAdvice(source, at - 1);
  if (token.kind === "'") return new Mistake("A rate, such as N', goes only before =", token);
  if (token.kind === "/" && before.kind === "/") {
    return new Mistake("A note begins with #. To divide, write one /", spanOf(before, token));
  }
  const code = text.codePointAt(token.from)?.toString(16).toUpperCase().padStart(4, "0");
  if (/^[\p{C}\p{M}\ufffd]/u.test(token.word)) {
    return new Mistake(`This sign (U+${code}) has no meaning here. Type it afresh`, token);
  }
  return commaAdvice(source, at, at + 1) ??
    new Mistake(message, token.kind === "\n" ? before : token);
}

export function percentAdvice({ tokens }, at) {
  const [number, sign] = tokens.slice(at - 1), share = Number((number.word / 100).toPrecision(12));
  const lead = "% gives a remainder. For a percentage, write";
  return mendable(lead, spanOf(number, sign), [String(share)]);
}

/** For the factor that begins at `first`, after which another begins at `at`. */
export function missingSign(source, first, at) {
  const { tokens, text, defined } = source, token = tokens[at], before = tokens[at - 1];
  const { word } = token, isFree = token.kind === "name" && !defined.has(word);
  if (before.kind === "number" && token.kind === "number") {
    const [spaced] = text.slice(before.from).match(/^\d{1,3}([^\S\n]\d{3})+(?!\d)/) ?? [];
    if (!spaced) return new Mistake("Two numbers stand side by side", spanOf(before, token));
    const span = { from: before.from, to: before.from + spaced.length };
    return mendable("A number cannot hold a space. Write", span, [spaced.replace(/\s/g, "")]);
  }
  if (isFree && UNITS.test(word) && before.kind === "number" && tokens[at - 2].kind === "=") {
    return mendable("Units belong in a note. Write", token, [`# ${word}`]);
  }
  if (isFree && word === "mod") return mendable("For a remainder, write", token, ["%"]);
  if (isFree && /^(if|else|then|when|for|and|or)$/.test(word) && tokens[at + 1].kind !== "(") {
    const advice = "For a choice, write as in where(N > 1, a, b). For both, (N > 1) * (P > 1)";
    return new Mistake(advice, token);
  }
  const lead = `A sign is missing before ${token.typed}.`;
  if (/^[2-9]$/.test(word) && tokens[at + 1].kind !== "^") { // Pasting flattens a power.
    return mendable(`${lead} Write`, token, [`^${word}`, `* ${word}`]);
  }
  return productAdvice(source, first, `${lead} To multiply, write`, token);
}

/** For a function's name at `at`, which no bracket follows. */
export function missingBrackets(source, at) {
  const { tokens, text } = source,
    token = tokens[at],
    lead = `${token.word} is a function, so write`;
  const { factors, end } = factorsFrom(source, at + 1), last = tokens[end - 1];
  // In sin x cos x and in log N/K, there is no telling how far the function reaches.
  const isPlain = tokens.slice(at + 1, end).every(({ word }) => !functionCalled(word));
  if (!factors.length || !isPlain || ["/", "*"].includes(tokens[end].kind)) {
    return new Mistake(`${lead} ${token.word}(…)`, token);
  }
  const choices = [`${token.word}(${text.slice(tokens[at + 1].from, last.to)})`];
  return mendable(lead, spanOf(token, last), choices, token);
}

/** For a name at `at` that a bracket follows, though it is no function. */
export function notAFunction(source, at) {
  const { tokens, defined, species, clock } = source, token = tokens[at], { word } = token;
  const close = closing(tokens, at + 1), inside = tokens.slice(at + 2, close);
  const lead = `${word} is not a function`,
    small = word.toLowerCase(),
    given = defined.get(word)?.given;
  const pieces = piecesOf(source, token), [first] = inside;
  const isTimed = [clock, "t", "time"].includes(first?.word);
  if (given) return new Mistake(`${word} can be used only as ${word}(${given})`, token);
  if (isTimed && inside.length > 1 && species.includes(pieces?.at(-1) ?? word)) {
    return new Mistake(NO_DELAYS, spanOf(token, tokens[close]));
  }
  if (inside.length === 1 && tokens[at + 1].word === "[" && /^\d+$/.test(first.word)) {
    const span = spanOf(token, tokens[close]);
    return mendable("For a subscript, write", span, [`${word}_${first.word}`]);
  }
  if (defined.has(word) && inside.length === 1) {
    return new Mistake(`${lead}, so leave out the brackets. To multiply, use *`, token);
  }
  if (defined.has(word) || pieces || /^(π|pi)$/.test(word)) {
    return productAdvice(source, at, `${lead}. To multiply, write`, token, !pieces);
  }
  if (LACKING.has(small)) return new Mistake(`${lead} here. ${LACKING.get(small)}`, token);
  const values = 1 + inside.filter(({ kind }) => kind === ",").length;
  const near = FUNCTION_WORDS.filter((name) =>
    word.length > 2 && !GREEK.has(small) && oneSlipApart(small, name) &&
    valuesTaken(name) === values
  );
  if (near.length) {
    // In rmax(0, x) and in ext(1 - p), a sign may be all that is missing.
    const calls = near.map((name) => small.endsWith(name) ? `${word[0]} * ${name}` : name);
    const isSum = values === 1 && inside.some(({ kind }, n) => n && /^[-+]$/.test(kind));
    return mendable(`${lead}. You may mean`, token, isSum ? [...calls, `${word} * `] : calls);
  }
  if (inside.length === 1 || inside.some(({ kind }) => kind === ",")) {
    const advice = `Write out its formula, or give it a line of its own, as in ${word} = …`;
    return commaAdvice(source, at + 2, close) ?? new Mistake(`${lead} here. ${advice}`, token);
  }
  const either =
    `${lead} here. If you meant one, write out its formula. If it is a parameter, write`;
  return productAdvice(source, at, either, token, true);
}

/** For a part that is named like a rate or a next generation, as dN is in R. */
export function headAdvice({ clock }, { name, token }, lead) {
  const [, change] = name.match(/^(?:Δ|[dD]elta_?)(\p{L}.*)$/u) ?? [];
  const [, rate] = name.match(/^d_?(\p{L}.*?)(?:_?dt)?$/u) ?? name.match(/^(.+?)_?dot$/) ?? [];
  const [, next] = name.match(/^(.+?)_?(?:next|new)$/) ?? name.match(/^(?:next|new)_?(.+)$/) ?? [];
  const species = change ?? rate ?? next;
  if (change) {
    const forms = `For a rate, write ${change}' =. For generations, ${change}(t+1) = ${change} + …`;
    return { species, mistake: new Mistake(`${lead}. ${forms}`, token) };
  }
  const head = rate ? `${rate}'` : `${next}(${clock}+1)`;
  return species && { species, mistake: mendable(`${lead}. For a species, write`, token, [head]) };
}
