// Text, as typed or as pasted from a paper, cut into numbers, names and signs.

import { functionCalled, GREEK } from "./words.js";

/** A fault in the text, from one position up to another. Each of its `mends` is an edit. */
export class Mistake extends Error {
  constructor(message, { from, to }, mends = []) {
    super(message);
    this.from = from;
    this.to = to;
    this.mends = mends;
  }
}

/** A mistake whose message ends with what to put in place of `span`, so the two cannot differ. */
export function mendable(lead, span, choices, marked = span) {
  const puts = [...new Set(choices)], { from, to } = span;
  const listed = puts.join(", or else ").replace(/\s+/g, " ");
  const message = `${lead} ${listed}${lead.endsWith("Did you mean") ? "?" : ""}`;
  return new Mistake(message, marked, puts.map((put) => ({ from, to, put })));
}

export const spanOf = (first, last) => ({ from: first.from, to: last.to });
export const touching = (first, second) => first.to === second.from;

const LOOK_ALIKES = new Map(
  Object.entries({
    ...{ "-": "‐‑‒–—―−", "*": "×✕⨯·⋅∙•∗⁎", "/": "÷∕⁄", "'": "’‘′ʹʼ´`", "^": "ˆ", d: "∂", Δ: "∆" },
    ...{ "<=": "≤⩽≦", ">=": "≥⩾≧", "!=": "≠", "->": "→⟶", " ": "\u2061\u2062\u2063" },
  }).flatMap(([sign, others]) => [...others].map((other) => [other, sign])),
);
const SPELLINGS = new Map(Object.entries({
  ...{ "**": "^", ".^": "^", ".*": "*", "./": "/", ":=": "=", "\\\\": ";" },
  ...{ "[": "(", "{": "(", "]": ")", "}": ")" },
  ...{ "\\cdot": "*", "\\times": "*", "\\frac": "\\frac", "\\dfrac": "\\frac", "\\to": "->" },
}));
// Unicode's own plain forms would turn N² into N2.
const SMALL_PRINT = /[\p{No}\p{Lm}⁺-⁾₊-₎]/u;
const LETTER = String.raw`\p{Lu}\p{Ll}\p{Lo}`, LOWERED = "₀-₎ₐ-ₜᵢ-ᵪⱼ";
const RAISED = String.raw`(?![${LOWERED}])[⁰¹²³⁴-⁾\p{Lm}]`;
const TOKEN = new RegExp(
  [
    String.raw`(?<blank>#.*|[^\S\n]+|\$|&(?= *=)|\\[,;! ]|\\(?:left|right|q?quad)\b)`,
    String.raw`(?<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[¼-¾⅐-⅞])`,
    String.raw`\\(?<command>[a-zA-Z]+)(?=[^a-zA-Z_]|$)`,
    String.raw`(?:(?:np|numpy|[mM]ath)\.(?=\w)|\\)?(?<stem>[${LETTER}][${LETTER}\p{Mn}\w]*?)` +
    String.raw`(?:_\{(?<braced>[^{}\n]*)\}|(?<lowered>[${LOWERED}]+)|(?![${LETTER}\p{Mn}\w]))`,
    String.raw`(?<raised>${RAISED}(?:[.*]?${RAISED})*)`,
    String.raw`\*\*|\.[*/^]|[<>=!:]=|->|\\\\|[^]`,
  ].join("|"),
  "gu",
);

/** The text as it looks, and for each of its characters, the span in which it was typed. */
function asItLooks(text) {
  const spans = [];
  const plain = text.replace(/\P{M}\p{M}*/gu, (typed, from) => {
    const usual = SMALL_PRINT.test(typed) ? typed : typed.normalize("NFKC");
    const seen = LOOK_ALIKES.get(typed) ?? LOOK_ALIKES.get(usual) ?? usual.replace(/\p{Cf}/u, "");
    for (let n = 0; n < seen.length; n++) spans.push({ from, to: from + typed.length });
    return seen;
  });
  // Marks that come before any letter are left as they are.
  const stray = Array.from({ length: plain.length - spans.length }, () => ({ from: 0, to: 1 }));
  return { plain, spans: [...stray, ...spans] };
}

const inFullSize = (small) => small.normalize("NFKC").replaceAll("−", "-");

/** A subscript is part of the name, but for the time: N_{1,t+1} is read as N_1(t + 1). */
function subscripted(stem, subscript, clock, span) {
  const small = inFullSize(subscript).replace(/[\s\\]/g, "");
  const timed = small.match(new RegExp(`^(?:(.+),)?${clock}(?:([-+])(\\d+))?$`));
  const [, own, sign, count] = timed ?? [small, small];
  if (own !== undefined && !/^[\p{L}\d,]+$/u.test(own)) {
    throw new Mistake("A subscript can hold letters and digits, or t + 1", span);
  }
  const name = ["name", own ? `${stem}_${own.replaceAll(",", "")}` : stem];
  const shift = sign ? [[sign], ["number", count]] : [];
  return timed ? [name, ["("], ["name", clock], ...shift, [")"]] : [name];
}

function superscript(raised, span) {
  const power = inFullSize(raised).replace(/(?<=\d)\*(?=\d)/, ".");
  const [, sign, number] = power.match(/^([-+]?)(\d+(?:\.\d+)?)$/) ?? [];
  if (!number) {
    throw mendable("Only a number can be raised like this. Write", span, [`^(${power})`]);
  }
  return [["^"], ...(sign ? [[sign]] : []), ["number", number]];
}

/** The `tokens`, and the letter that counts generations, which is the `clock`. */
export function tokensOf(text) {
  const { plain, spans } = asItLooks(text), tokens = [];
  const clock = inFullSize(plain).match(/^[^#=\n]*?\S([nk]) *\+ *1 *[)\]}]? *=/m)?.[1] ?? "t";
  for (const { 0: word, groups, index } of plain.matchAll(TOKEN)) {
    const { blank, number, command, stem, braced, lowered, raised } = groups;
    if (blank) continue;
    const span = spanOf(spans[index], spans[index + word.length - 1]);
    let found = [[SPELLINGS.get(word) ?? word, word]];
    if (number) found = [["number", word]];
    else if (raised) found = superscript(raised, span);
    else if (stem && (braced ?? lowered)) found = subscripted(stem, braced ?? lowered, clock, span);
    else if (stem) found = [["name", stem]];
    else if (command && (GREEK.has(command.toLowerCase()) || functionCalled(command))) {
      found = [["name", command]];
    }
    const typed = text.slice(span.from, span.to);
    for (const [kind, word = kind] of found) tokens.push({ kind, word, typed, ...span });
  }
  return { tokens, clock };
}

/** A number token's value. It may be a fraction such as ½. */
export function valueOf({ word }) {
  const [above, below = 1] = word.normalize("NFKC").split("⁄");
  return Number(above) / Number(below);
}

/** The place of the bracket that closes the one at `at`, or else of the line's end. */
export function closing(tokens, at) {
  for (let depth = 0; at < tokens.length && tokens[at].kind !== "\n"; at++) {
    depth += Number(tokens[at].kind === "(") - Number(tokens[at].kind === ")");
    if (!depth) break;
  }
  return at;
}
