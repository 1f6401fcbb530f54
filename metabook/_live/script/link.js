// A link holds a set-up after its "#", which is never sent to a server.
//
// Version 1 is "v1-" and then JSON, compressed with zlib and written in URL-safe base64.
// Version 2 is packed alike. It may have individuals and grids, and e^x is Euler's number to the x.
// Links are kept by readers, so every version that has been released must go on opening.

export const VERSION = 2;
export const MOST_PATCHES = 200, MOST_LINKS = 4000;
const MOST_CELLS_IN_A_GRID = 2500, MOST_LINKS_IN_A_GRID = 20_000;
const LONGEST_LINK = 400_000, LARGEST_SETUP = 2_000_000;

/** The most patches and one-way links of a network, which is more if it is drawn as an image. */
export function limitsOf({ cells = undefined }) {
  return cells ? [MOST_CELLS_IN_A_GRID, MOST_LINKS_IN_A_GRID] : [MOST_PATCHES, MOST_LINKS];
}

/** Equations of version 1, with the two things that could now be read otherwise spelled out. */
export function fromVersion1(equations) {
  const changed = /#.*|(?<![\wΑ-Ωα-ω])e(?=[^\S\n]*(?:\^|\*\*))|(?<=\d)·(?=\d)/g;
  return equations.replace(changed, (found) => ({ e: "(e)", "·": "*" })[found] ?? found);
}

/** Why a link or a set-up cannot be used, in words for the reader. */
export class Refusal extends Error {}

export async function linkTo(address, setup) {
  const packed = new Blob([JSON.stringify(setup)]).stream()
    .pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const code = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const safe = code.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return `${String(address).split("#")[0]}#v${VERSION}-${safe}`;
}

/** Any other fragment is a heading of the page. A link may have been cut off anywhere. */
export function holdsSetup(fragment) {
  return /^#v\d*(-|$)/.test(fragment);
}

/** What a fragment holds, which is still to be checked. */
export async function unpack(fragment) {
  if (fragment.length > LONGEST_LINK) throw new Refusal("it is too long");
  if (!fragment.includes("-")) throw new Refusal("part of it is missing");
  const [prefix, version] = fragment.match(/^#v(\d*)-/) ?? [];
  if (!(Number(version) <= VERSION)) throw new Refusal("it comes from a newer laboratory");
  if (!Number(version)) throw new Refusal("it is damaged, or part of it is missing");
  try {
    const code = fragment.slice(prefix.length).replaceAll("-", "+").replaceAll("_", "/");
    const bytes = Uint8Array.from(atob(code), (letter) => letter.charCodeAt(0));
    // Fed a little at a time, a small link cannot swell to fill the memory before we notice.
    let fed = 0, size = 0;
    const reader = new ReadableStream({
      pull: (out) => fed < bytes.length ? out.enqueue(bytes.slice(fed, fed += 512)) : out.close(),
    }).pipeThrough(new DecompressionStream("deflate")).getReader();
    const pieces = [];
    for (let next; !(next = await reader.read()).done; pieces.push(next.value)) {
      if ((size += next.value.length) > LARGEST_SETUP) throw new Refusal("it holds too much");
    }
    const data = JSON.parse(await new Blob(pieces).text());
    const isOld = Number(version) === 1 && typeof data?.equations === "string";
    return isOld ? { ...data, equations: fromVersion1(data.equations) } : data;
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal("it is damaged, or part of it is missing");
  }
}
