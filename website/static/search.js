// The search page. A term's definition and lesson come first, then other sections, then the API.
"use strict";

(() => {
  // website/extensions/search.py writes the sections. The rest is Sphinx's.
  const { SECTIONS, Stemmer, stopwords } = /** @type {any} */ (globalThis);
  const WORD = /[\p{L}\p{N}]+(?:['’]\p{L}+)?/gu;
  const FORMULA = "⋯";
  const stemmer = new Stemmer(), stemOf = new Map();

  const plain = (word) => word.toLowerCase().normalize("NFD").replace(/['’\p{M}]/gu, "");
  const words = (text) => text.match(WORD) ?? [];
  const spelling = (text) => words(text).map(plain).join(" ");
  const stems = (text) =>
    words(text).map((word) => {
      if (!stemOf.has(word)) stemOf.set(word, stemmer.stemWord(plain(word)));
      return stemOf.get(word);
    });

  const pages = new Map();
  for (const section of SECTIONS) {
    if (!pages.has(section.page)) pages.set(section.page, []);
    pages.get(section.page).push(section);
    section.address = `${section.page}#${section.id}`;
    section.isApi = section.page.startsWith("docs/api/");
    section.lastProse = section.text.length;
    section.text.push(...section.code);
    section.stems = [section.title, ...section.text].map(stems);
    section.has = new Set(section.stems.flat());
    section.lowerCase = section.text.join("\n").toLowerCase();
  }
  const entries = SECTIONS.filter((section) => section.names);
  const vocabulary = new Map([...stemOf].map(([word, stem]) => [plain(word), stem]));
  const known = new Set(vocabulary.values());

  /** For each word, the stems that it may stand for. One that the book lacks may be half typed. */
  function pattern(text) {
    return words(text).map((word) => {
      const part = plain(word), stem = stemmer.stemWord(part);
      if (known.has(stem) || part.length < 3) return [stem];
      return [...vocabulary].filter(([whole]) => whole.includes(part)).map(([, stem]) => stem);
    });
  }

  function parse(query) {
    const text = query.trim().replace(/^(mb|metabook)\./, "");
    const telling = words(text).filter((word) => ![...stopwords, "what"].includes(plain(word)));
    const quoted = [...text.matchAll(/["“„]([^"“”]+)["“”]/g)].map((found) => pattern(found[1]));
    return {
      text,
      whole: pattern(text),
      needed: pattern(telling.join(" ") || text),
      phrases: quoted.filter((phrase) => phrase.length),
    };
  }

  const indexOf = (phrase, stems) =>
    stems.findIndex((_, start) => phrase.every((word, i) => word.includes(stems[start + i])));
  const holds = (stems, word) => word.some((stem) => stems.includes(stem));

  /** The entries that the query names, the nearest first. */
  function definitions({ text, whole, needed, phrases }) {
    const distance = (name, isOtherName) => {
      const own = stems(name), tie = isOtherName ? 0.5 : 0;
      if (spelling(name) === spelling(text)) return tie;
      if (own.length === whole.length && indexOf(whole, own) === 0) return 1 + tie;
      const inName = needed.every((word) => holds(own, word)) &&
        phrases.every((phrase) => indexOf(phrase, own) >= 0);
      return inName ? 2 + tie + own.length / 100 : Infinity;
    };
    return entries
      .map((entry) => ({ entry, distance: Math.min(...entry.names.map(distance)) }))
      .filter(({ distance }) => distance < Infinity)
      .sort((a, b) => a.distance - b.distance)
      .map(({ entry }) => entry);
  }

  /** How well a section fits, and where. Line 0 is its title. Its prose and its code follow. */
  function match(section, { whole, needed, phrases }) {
    const isThere = needed.every((word) => word.some((stem) => section.has.has(stem))) &&
      phrases.every((phrase) => section.stems.some((line) => indexOf(phrase, line) >= 0));
    if (!isThere) return null;
    const lines = section.stems.map((stems, line) => {
      const present = needed.filter((word) => holds(stems, word));
      const tries = present.length ? [whole, ...phrases, ...present.map((word) => [word])] : [];
      const found = tries.find((phrase) => indexOf(phrase, stems) >= 0) ?? [];
      const weight = line > section.lastProse ? 0.6 : 1;
      const fit = weight * (present.length / needed.length + found.length / whole.length);
      return { line, fit, start: indexOf(found, stems), length: found.length };
    });
    const best = lines.reduce((a, b) => b.fit > a.fit ? b : a);
    const mentions = lines.filter(({ fit }) => fit === best.fit).length;
    const isChapter = /^chapters\/\w+\.html/.test(section.page);
    const inTitle = best.line === 0 ? 2 + needed.length / section.stems[0].length : 0;
    return { section, ...best, score: 4 * best.fit + inTitle + Math.log(mentions) + +isChapter };
  }

  /** The results of a query, in order. */
  function search(text) {
    const query = parse(text);
    if (!query.whole.length) return [];
    const found = SECTIONS.map((section) => match(section, query)).filter(Boolean);
    found.sort((a, b) => b.score - a.score);
    const result = (section) =>
      found.find((each) => each.section === section) ?? { section, line: 0 };
    const [term, ...related] = definitions(query);
    const lesson = term && SECTIONS.find(({ address }) => address === term.lesson);
    const first = [term, lesson, ...related].filter(Boolean).map(result);
    const book = found.filter(({ section }) => !section.isApi);
    const api = found.filter(({ section }) => section.isApi);
    const name = "." + query.text.replace(/["“”()]/g, "");
    const named = api
      .filter(({ section }) => section.id.toLowerCase().endsWith(name.toLowerCase()))
      .sort((a, b) => a.section.id.length - b.section.id.length); // Functions before attributes.
    // A name such as "simulate" may be meant as code, and one with _ or . surely is.
    const lead = /\w[._]\w|\(\)/.test(text) ? [] : term ? [...first, ...book] : book.slice(0, 3);
    return [...new Set([...lead, ...named, ...first, ...book, ...api])];
  }

  /** The text before a match, the match, and the text after it. */
  function split({ section, line, start, length }) {
    if (line === 0) return ["", "", section.text[0] ?? ""];
    const text = section.text[line - 1], places = [...text.matchAll(WORD)];
    const last = places[start + length - 1];
    const from = places[start].index, to = last.index + last[0].length;
    return [text.slice(0, from), text.slice(from, to), text.slice(to)];
  }

  /** A section can be screens long, so a text fragment takes the browser on to the very words. */
  function address(result) {
    const { section } = result, [before, matched, after] = split(result);
    if (!matched || matched.includes(FORMULA) || section.names) return section.address;
    const prefix = before.split(FORMULA).at(-1).split(" ").slice(-6).join(" ");
    const suffix = after.split(FORMULA)[0].split(" ").slice(0, 6).join(" ");
    const quote = (prefix + matched + suffix).trim().toLowerCase();
    // The browser goes to the first such words on the page, even in another section or a menu.
    const earliest = pages.get(section.page).find(({ lowerCase }) => lowerCase.includes(quote));
    if (earliest !== section || !(prefix + suffix).trim()) return section.address;
    const encode = (text) => encodeURIComponent(text.trim()).replaceAll("-", "%2D");
    const parts = [`${encode(prefix)}-`, encode(matched), `-${encode(suffix)}`];
    return `${section.address}:~:text=${parts.filter((part) => part !== "-").join(",")}`;
  }

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  function item(result) {
    const { section } = result, [top] = pages.get(section.page);
    let [before, matched, after] = split(result);
    if (!section.names) {
      before = before.replace(/^.* (?=.{100})/, "… ");
      after = after.replace(/^(.{160}\S*) .*/, "$1 …");
    }
    const page = section.names ? "Glossary" : top.title;
    const title = section === top ? page : `${page} › ${section.title}`;
    // Sphinx marks these words on the page that opens next.
    const marked = words(matched).filter((word) => word.length > 2 && !stopwords.includes(word));
    const onclick = () => localStorage.setItem("sphinx_highlight_terms", marked.join(" "));
    const mark = element("span", { className: "highlighted" }, matched);
    return element(
      "li",
      {},
      element("a", { href: address(result), onclick }, title),
      element("p", { className: "context" }, before, mark, after),
    );
  }

  function show(text) {
    const results = search(text), items = results.map(item);
    const count = results.length === 1 ? "1 section" : `${results.length} sections`;
    const summary = results.length
      ? `Search finished, found ${count}.`
      : "Your search did not match any section. Check the spelling, or try fewer words.";
    const status = element("p", { className: "search-summary" }, summary);
    const api = results.findLastIndex(({ section }) => !section.isApi) + 1;
    if (api > 5 && api < results.length) {
      items[api].id = "api";
      status.append(" ", element("a", { href: "#api" }, "Skip to the API reference"), ".");
    }
    const list = element("ul", { className: "search" }, ...items);
    document.getElementById("search-results").replaceChildren(status, list);
  }

  Object.assign(globalThis, { metabookSearch: { search, address } }); // For the tests.
  // The theme would follow the scrolling here too, and take each result's address for a selector.
  document.body.removeAttribute("data-bs-spy");
  const query = new URLSearchParams(location.search).get("q");
  for (const box of document.querySelectorAll("input[name=q]")) {
    box.setAttribute("value", query ?? "");
  }
  if (query) show(query);
  else document.getElementById("search-results").hidden = true;
})();
