// The right side of an equation, read by recursive descent with Python's order of operations.

import {
  commaAdvice,
  missingBrackets,
  missingSign,
  NO_DELAYS,
  notAFunction,
  strayAdvice,
} from "./advice.js";
import { beginsFactor, piecesOf, timeIndex } from "./products.js";
import { closing, mendable, Mistake, spanOf, touching, valueOf } from "./tokens.js";
import {
  BUILT_IN,
  COMPARISONS,
  functionCalled,
  ONLY_FUNCTIONS,
  OVER_LINKS,
  valuesTaken,
} from "./words.js";

const DEEPEST = 30, MOST_TERMS = 800;

export class Reader {
  /** `source` has the tokens, and the names that the left sides define. */
  constructor(source) {
    this.source = source;
    this.tokens = source.tokens;
    this.at = this.depth = this.terms = 0;
    this.exponentials = []; // Each e that was taken for Euler's number, and where its power lies.
  }

  get next() {
    return this.tokens[this.at];
  }

  get last() {
    return this.tokens[this.at - 1];
  }

  take(...kinds) {
    return kinds.includes(this.next.kind) ? this.tokens[this.at++] : undefined;
  }

  /** The tree that begins at `at` and fills the rest of its line. */
  read(at) {
    this.at = at;
    const tree = this.comparison();
    if (this.next.kind !== "\n") throw this.unexpected();
    return tree;
  }

  unexpected() {
    const { kind, typed } = this.next;
    const message = kind === ")" ? `This ${typed} closes nothing` : `${typed} cannot go here`;
    return strayAdvice(this.source, this.at, message);
  }

  node(node) {
    if (++this.terms <= MOST_TERMS) return node;
    const message = `A model can have up to ${MOST_TERMS} numbers, names and operations`;
    throw new Mistake(message, this.last);
  }

  apply(operation, ...operands) {
    return this.node({ operation, operands });
  }

  comparison() {
    const left = this.sum(), sign = this.take(...COMPARISONS);
    if (!sign) return left;
    const right = this.sum();
    if (this.take(...COMPARISONS)) {
      throw new Mistake("Compare two things at a time: (a < b) * (b < c)", this.last);
    }
    return this.apply(sign.kind, left, right);
  }

  sum() {
    let tree = this.product();
    for (let sign; (sign = this.take("+", "-"));) {
      tree = this.apply(sign.kind, tree, this.product());
    }
    return tree;
  }

  product() {
    let tree = this.signed();
    for (let sign; (sign = this.take("*", "/", "%"));) {
      if (sign.typed === "·") this.refuseRaisedPoint(sign);
      tree = this.apply(sign.kind, tree, this.signed());
    }
    return tree;
  }

  /** Older British journals print a half as 0·5. */
  refuseRaisedPoint(sign) {
    const [before, , after, then] = this.tokens.slice(sign.at - 1), span = spanOf(before, after);
    if (!/^\d+·\d+$/.test(this.source.text.slice(span.from, span.to)) || then.kind === "^") return;
    const choices = [".", " * "].map((between) => before.word + between + after.word);
    throw mendable("This dot could be a decimal point. Write", span, choices);
  }

  /** Every kind of nesting passes through here. What follows a `closed` factor is no part of it. */
  signed(closed = false) {
    if (++this.depth > DEEPEST) throw new Mistake(`Nest at most ${DEEPEST} deep`, this.next);
    const first = this.at, sign = this.take("-", "+");
    let tree = sign ? this.signed(closed) : this.power();
    if (sign?.kind === "-") tree = this.apply("negative", tree);
    if (!closed && beginsFactor(this.next)) throw missingSign(this.source, first, this.at);
    this.depth--;
    return tree;
  }

  power() {
    const base = this.next, isEuler = base.word === "e" && this.tokens[this.at + 1].kind === "^";
    const tree = isEuler ? this.take("name") : this.atom(), sign = this.take("^");
    if (!sign) return tree;
    const first = this.next, isRaised = first.from === sign.from;
    const isSquare = /^[23]$/.test(first.word) && !isEuler && base.kind !== "number";
    const exponent = this.signed(first.kind === "(" || isRaised || isSquare);
    if (!isEuler) return this.apply("^", tree, exponent);
    this.exponentials.push({ base, first, last: this.last });
    return this.apply("exp", exponent);
  }

  atom() {
    const token = this.next;
    if (this.take("number")) {
      if (!Number.isFinite(valueOf(token))) throw new Mistake("This number is too large", token);
      return this.node({ number: valueOf(token) });
    }
    if (this.take("name")) return this.named(token);
    if (this.take("√")) return this.apply("sqrt", this.signed(this.next.kind === "("));
    if (this.take("\\frac")) return this.apply("/", this.braced(token), this.braced(token));
    if (this.take("|")) return this.apply("abs", this.closed(token, this.comparison()));
    if (this.take("(")) {
      // The brackets of (e)^x say only that e is a parameter, so they count for no nesting.
      const isName = this.next.word === "e" && this.tokens[this.at + 1].kind === ")";
      return this.closed(token, isName ? this.atom() : this.comparison());
    }
    const message = token.kind === "\n"
      ? "A number or a name must follow this"
      : `Put a number or a name here, not ${token.typed}`;
    throw strayAdvice(this.source, this.at, message);
  }

  braced(fraction) {
    const brace = this.take("(");
    if (!brace) throw new Mistake("Write a fraction as in a / (1 + b)", fraction);
    return this.closed(brace, this.comparison());
  }

  named(token) {
    const { source, next } = this, { word } = token, name = functionCalled(word);
    if (token.typed.normalize("NFKC").startsWith("∂")) throw new Mistake(OVER_LINKS, token);
    if (name && !source.defined.has(word)) {
      if (next.kind === "(") return this.call(token, name);
      const following = this.tokens.slice(this.at, this.at + 3).map(({ kind }) => kind).join(" ");
      const isSquared = following === "^ number (";
      if (ONLY_FUNCTIONS.has(word) || beginsFactor(next) || isSquared) {
        throw missingBrackets(source, token.at);
      }
    }
    if (next.kind !== "(") return this.node({ name: this.meaning(token), token });
    const own = source.defined.has(word) ? word : word.replace(/_$/, "");
    const index = timeIndex(source, this.at), close = closing(this.tokens, this.at);
    const given = this.tokens.slice(this.at + 1, close).map((each) => each.word).join(" ");
    const line = source.defined.get(own), span = spanOf(token, this.tokens[close]);
    if (line && index?.shift) throw new Mistake(NO_DELAYS, span);
    if (line && (index || given === line.given) && this.tokens[close].kind === ")") {
      this.at = close + 1;
      return this.node({ name: own, token });
    }
    if (index?.shift === 0 && !piecesOf(source, token) && word.length < 3) {
      throw new Mistake(`${word} has no equation. Add one, as in ${word}(t) = 1 + sin(t)`, span);
    }
    throw notAFunction(source, token.at);
  }

  /** Between generations, N_t and Nt are the species N. */
  meaning(token) {
    const { word, at } = token, { kind, clock, defined, species } = this.source;
    const stem = word.replace(new RegExp(`_?${clock}$`), "");
    if (kind !== "generations" || defined.has(word) || !species.includes(stem)) {
      return BUILT_IN.get(word) ?? word;
    }
    const [, sign, one] = this.tokens.slice(at);
    if (/^[-+]1$/.test(sign.kind + one?.word) && touching(token, sign) && touching(sign, one)) {
      const lead = "An equation can use only the present generation. For arithmetic, write";
      throw mendable(lead, spanOf(token, one), [`${stem} ${sign.kind} 1`]);
    }
    return stem;
  }

  call(token, name) {
    const { word } = token, bracket = this.take("("), first = this.next, count = valuesTaken(name);
    if (word !== "log" && word.toLowerCase() === "log") {
      throw mendable(`${word} has more than one meaning. Write`, token, ["ln", "log10"]);
    }
    const operands = [this.comparison()];
    while (this.take(",")) operands.push(this.comparison());
    this.closed(bracket);
    if (operands.length !== count) {
      const nested = /^m(in|ax)$/.test(name) ? `. For more, write ${name}(a, ${name}(b, c))` : "";
      throw (operands.length > count && commaAdvice(this.source, bracket.at, this.at)) ||
        new Mistake(`${word} takes ${count} ${count > 1 ? "values" : "value"}${nested}`, token);
    }
    const [{ name: around }] = operands;
    if (name === "pow" && first.word === "e" && around === "e") {
      const span = spanOf(token, this.tokens[first.at + 1]);
      throw mendable("For Euler's number or for a parameter, write", span, ["exp(", "pow((e),"]);
    }
    if (name !== "neighbours") return this.apply({ pow: "^", mod: "%" }[name] ?? name, ...operands);
    if (this.source.species.includes(around)) return { name: `${name}(${around})`, around, token };
    throw new Mistake(`${word} takes a species, as in ${word}(${this.source.species[0]})`, token);
  }

  closed(bracket, tree = undefined) {
    const closer = { "(": ")", "[": "]", "{": "}", "|": "|" }[bracket.word], { kind } = this.next;
    if (this.next.word === closer && ++this.at) return tree;
    if (kind === "\n") throw new Mistake(`This ${bracket.typed} is not closed`, bracket);
    if (kind !== ")") throw this.unexpected();
    throw new Mistake(`This ${this.next.typed} does not match the ${bracket.typed}`, this.next);
  }
}
