// Makes a page into a handout while it is printed, and then puts everything back. See print.css.
"use strict";

(() => {
  // The label of a fold that would give away an exercise, or the outcome of a prediction.
  const GIVES_AWAY = /^\s*(What you should find|What happens|(Show )?(a |the )?(answer|solution))/i;
  // The width of A4 within its margins, and the size of its type, as print.css has them.
  const PAPER_PX = 650, TYPE_PX = 40 / 3;
  const undo = [];

  function set(target, name, value) {
    const before = target[name];
    if (before === value) return;
    target[name] = value;
    undo.push(() => target[name] = before);
  }

  function make(tag, textContent, className = "") {
    return Object.assign(document.createElement(tag), { textContent, className });
  }

  /** The words that begin an exercise, or else the heading that an answer stands under. */
  function subject(answer) {
    const section = answer.closest("section");
    for (let at = answer; answer.matches(".cell") && at; at = at.previousElementSibling) {
      const lead = at.matches("p") && at.firstChild;
      if (lead?.tagName === "STRONG" && /^\d/.test(lead.textContent)) return lead.textContent;
    }
    return section?.querySelector("h1, h2, h3, h4")?.textContent.replace(/#$/, "") ?? "";
  }

  /** They begin a new page, so that an instructor can keep them back. */
  function moveAnswersToTheEnd(article) {
    const answers = [...article.querySelectorAll(".tag_solution, section > details")]
      .filter((each) => each.matches(".tag_solution") || GIVES_AWAY.test(each.textContent));
    if (!answers.length) return;
    const end = make("section", "", "metabook-answers");
    end.append(make("h2", "Answers"));
    answers.forEach((answer, at) => {
      const letter = `A${at + 1}`;
      const mark = make("p", `See answer ${letter}, at the end.`, "metabook-answer-mark");
      const heading = make("h3", `${letter} · ${subject(answer)}`);
      answer.replaceWith(mark);
      end.append(heading, answer);
      undo.push(() => mark.replaceWith(answer));
    });
    article.append(end);
    undo.push(() => end.remove());
  }

  /** One table that is too wide would make the browser shrink every page. */
  function shrinkWideTables(article) {
    const type = parseFloat(getComputedStyle(document.documentElement).fontSize);
    for (const table of article.querySelectorAll("table")) {
      const { width } = table.style;
      table.style.width = "min-content";
      const needed = table.offsetWidth * TYPE_PX / type;
      table.style.width = width;
      table.style.setProperty("--print-zoom", Math.min(1, 0.9 * PAPER_PX / needed));
    }
  }

  /** A film that the reader has not started shows its outcome, and not its first frame. */
  function finishFilms(article) {
    for (const film of article.querySelectorAll(".metabook-explorer:has(button)")) {
      const slider = film.querySelector("input");
      const move = (value) =>
        Object.assign(slider, { value }).dispatchEvent(new Event("input", { bubbles: true }));
      if (slider.value !== "0") continue;
      move(slider.max);
      undo.push(() => move("0"));
    }
  }

  /** Chromium waits only for pictures that it put off, so each that is missing gets such a twin. */
  function awaitPictures(article) {
    const twins = Object.assign(make("div", ""), { hidden: true });
    for (const image of article.querySelectorAll("img")) {
      if (image.complete) continue;
      const twin = document.createElement("img"), sources = image.closest("picture")?.children;
      const source = [...sources ?? []].find(({ media }) => media && matchMedia(media).matches);
      twins.append(Object.assign(twin, { loading: "lazy", src: source?.srcset ?? image.src }));
    }
    document.body.append(twins);
    undo.push(() => twins.remove());
  }

  function tellPlaygrounds(article, printing) {
    for (const host of article.querySelectorAll("[class^=metabook-]")) {
      host.dispatchEvent(new CustomEvent("metabook-print", { detail: printing }));
    }
  }

  addEventListener("beforeprint", () => {
    const article = document.querySelector("article");
    if (!article || undo.length) return;
    const { scrollX, scrollY } = globalThis, { activeElement } = document;
    undo.push(() => {
      /** @type {any} */ (activeElement)?.focus({ preventScroll: true });
      scrollTo({ left: scrollX, top: scrollY, behavior: "instant" });
    });
    undo.push(() => tellPlaygrounds(article, false));
    set(document.documentElement.dataset, "theme", "light");
    moveAnswersToTheEnd(article);
    for (const fold of article.querySelectorAll("details")) set(fold, "open", true);
    shrinkWideTables(article);
    finishFilms(article);
    tellPlaygrounds(article, true);
    awaitPictures(article);
  });

  addEventListener("afterprint", () => {
    while (undo.length) undo.pop()();
  });
})();
