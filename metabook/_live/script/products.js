// Papers leave out the sign of a product. Since rN could be a name, f(N) a function and a/2N either
// of two things, no product is guessed: the reader is shown each reading, and chooses.

import { closing, mendable, spanOf } from "./tokens.js";
import { BUILT_IN, functionCalled, GREEK, LACKING } from "./words.js";

export const beginsFactor = ({ kind }) => ["name", "number", "(", "√", "\\frac"].includes(kind);

/** If a bracket at `at` holds the time, or the time and a number: that `shift`, and its `end`. */
export function timeIndex({ tokens, clock }, at) {
  const [open, letter, sign, count, close] = tokens.slice(at, at + 5);
  if (open.kind !== "(" || ![clock, "t", "time"].includes(letter.word)) return;
  if (sign.kind === ")") return { shift: 0, end: at + 3 };
  if (["+", "-"].includes(sign.kind) && count.kind === "number" && close.kind === ")") {
    return { shift: Number(sign.kind + count.word), end: at + 5 };
  }
}

/** The factors of a name such as aNP or rN2, unless it looks like a word or a single symbol. */
export function piecesOf({ defined, species, clock, tokens }, { word, at }) {
  const called = tokens[at + 1].kind === "(";
  const isKnown = [defined, GREEK, BUILT_IN].some((each) => each.has(word));
  if (isKnown || functionCalled(word) || LACKING.has(word.toLowerCase())) return;
  if (/^cost$|^dt$|.(max|min|star|crit|opt|tot|eq|in)$/.test(word) && !called) return;
  const own = [...defined.keys()].sort((a, b) => b.length - a.length).join("|") || "$.";
  const pattern = [
    `(?<call>exp|ln|log|sqrt|sin|cos)(?<inside>${own}|[α-ω].?${called ? "|" : ""})$`,
    String.raw`(?:${[...GREEK.keys()].join("|")})(?:_?\d+)?`,
    String.raw`(?<name>${own})(?:_?${clock})?(?<power>[23])?(?![\d_])`,
    String.raw`(?<letter>\p{L})(?:_?\d+|_\p{L})?`,
  ];
  const found = [...word.matchAll(new RegExp(pattern.join("|"), "guy"))];
  if (found.map(([piece]) => piece).join("") !== word) return;
  if (found.some(({ groups }) => groups.power && groups.name.length > 1)) return; // As in prey2.
  const pieces = found.map(({ 0: piece, groups: { call, inside, name, power } }) =>
    inside ? `${call}(${inside})` : power ? `${name}^${power}` : name ?? piece
  );
  const count = (test) => found.filter(({ groups }) => test(groups)).length;
  const living = count(({ name }) => species.includes(name));
  const loose = count(({ letter }) => /[a-z]/.test(letter ?? ""));
  const telling = count(({ call, name }) => call || name?.length > 1);
  if (called && /^(\p{Lu}t?)?e\p{L}$/u.test(word)) return pieces; // A power of e, flattened.
  if (/^[α-ω]t$|^[rk]t$/.test(word)) return pieces;
  const isWord = /^([A-Z][a-z]{2,}|[a-z]{4,})$/.test(word) && !telling && (living < 2 || loose > 2);
  if ((living || count(({ call }) => call)) && loose <= 3 && !isWord) return pieces;
}

/** Where a number, a name or a bracket ends. A bracket that may hold a function's values is in it. */
function endOfAtom(source, at, apart) {
  const { tokens, defined } = source, { kind, word } = tokens[at];
  const past = (open) => {
    const close = closing(tokens, open);
    return close + Number(tokens[close].kind === ")");
  };
  if (kind === "(") return past(at);
  if (kind === "√" || kind === "-" || kind === "+") return endOfAtom(source, at + 1);
  if (kind === "\\frac") return endOfAtom(source, endOfAtom(source, at + 1));
  if (kind !== "name") return at + Number(kind === "number");
  const last = piecesOf(source, tokens[at])?.at(-1), isCall = functionCalled(last ?? word);
  if (tokens[at + 1].kind !== "(") {
    return isCall && !defined.has(word) ? factorsFrom(source, at + 1).end : at + 1;
  }
  const isFactor = defined.has(word) ? !defined.get(word).given : last ? !isCall : word === "π";
  const isTimed = [source.clock, "t"].includes(tokens[at + 2].word);
  return apart || (isFactor && !isTimed) ? at + 1 : past(at + 1);
}

/** The factors that stand side by side from `at`, as text, and the place of their `end`. */
export function factorsFrom(source, at, apart = false) {
  const { tokens, text } = source, factors = [];
  for (; beginsFactor(tokens[at]); apart = false) {
    const first = tokens[at], pieces = first.kind === "name" && piecesOf(source, first);
    at = endOfAtom(source, at, apart);
    while (tokens[at].kind === "^") at = endOfAtom(source, at + 1, true);
    const end = tokens[at - 1].to;
    if (!pieces) factors.push(text.slice(first.from, end));
    else factors.push(...pieces.slice(0, -1), pieces.at(-1) + text.slice(first.to, end));
  }
  return { factors, end: at };
}

/** Each way to read the factors from `at`. If `apart`, the first is no function. */
export function productAdvice(source, at, lead, marked, apart = false) {
  const { tokens, defined, kind } = source, { factors, end } = factorsFrom(source, at, apart);
  const readings = [factors], e = factors.indexOf("e");
  if (e >= 0 && e < factors.length - 1 && kind === "generations") {
    readings.unshift([...factors.slice(0, e), `exp(${factors.slice(e + 1).join(" * ")})`]);
  }
  // The letter x often stands for ×.
  const crossless = factors.filter((each, n) => each !== "x" || !n || n === factors.length - 1)
    .map((each, n) => n ? each.replace(/^x(?=10\D)/, "") : each);
  if (!defined.has("x")) readings.unshift(crossless);
  let before = at - 1;
  while (["-", "+"].includes(tokens[before].kind)) before--;
  const isBound = ["/", "%", "^", "√"].includes(tokens[before].kind) && factors.length > 1;
  const products = readings.map((each) => each.join(" * "));
  if (!isBound) return mendable(lead, spanOf(tokens[at], tokens[end - 1]), products, marked);
  // Shown with the sign before them, the two readings can be told apart.
  const sign = source.text.slice(tokens[before].from, tokens[at].from);
  const choices = products.flatMap((product) => [`${sign}(${product})`, sign + product]);
  return mendable(lead, spanOf(tokens[before], tokens[end - 1]), choices, marked);
}
