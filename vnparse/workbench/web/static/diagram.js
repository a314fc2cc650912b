// Draws a dependency tree in as many lines as it needs to fit a width.
//
// An arc whose head is on another line rises as a dashed stub, which names that head. Words and
// arcs carry their numbers as data-word and data-arc, as in the drawings that the server makes.

import { percent } from "./dom.js";

const [LEVEL, MARGIN, NARROWEST, WORD_HEIGHT] = [24, 8, 48, 62];
const [INK, FAINT, SURE, UNSURE] = ["#1c2430", "#667085", "#2f5fb3", "#c2570c"];
const ruler = document.createElement("canvas").getContext("2d");

function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.filter(Boolean));
  return element;
}

const text = (x, y, size, fill, content) => shape("text", { x, y, fill, "font-size": size }, content ?? "");
const box = (x, y, width, height) => shape("rect", { x: x - width / 2, y, width, height, rx: 6, fill: "none" });
const colourOf = (word) => ((word.confidence ?? 1) < 0.5 ? UNSURE : SURE);
const headName = (words, word) => `of ${word.head} ${[...words[word.head - 1].text].slice(0, 12).join("")}`;

function measure(content, size) {
  ruler.font = `600 ${size}px ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(content ?? "").width;
}

// Each line is a list of columns: { number, word, width, stub }.
function brokenIntoLines(words, available) {
  const plain = words.map((word) => Math.max(NARROWEST, measure(word.text, 16) + 14, measure(word.deprel, 11) + 22));
  const stubbed = words.map((word, index) => word.head && Math.max(plain[index], measure(headName(words, word), 10) + 10));
  function columns(first, last) {
    return words.slice(first - 1, last).map((word, index) => {
      const number = first + index;
      const stub = word.head > 0 && (word.head < first || word.head > last);
      return { number, word, stub, width: (stub ? stubbed : plain)[number - 1] };
    });
  }
  const fits = (line) => line.reduce((sum, column) => sum + column.width, 2 * MARGIN) <= available;

  const lines = [];
  for (let first = 1; first <= words.length; first += lines.at(-1).length) {
    let last = Math.min(words.length, first + Math.floor(available / NARROWEST));
    while (last > first && !fits(columns(first, last))) last--;
    lines.push(columns(first, last));
  }
  return lines;
}

// Gives each arc within the line a level, one above every shorter arc that it overlaps.
function stackArcs(line) {
  const first = line[0].number;
  const skyline = line.map(() => 0);
  const length = ({ number, word }) => Math.abs(number - word.head);
  const arcs = line.filter(({ word, stub }) => word.head && !stub);
  for (const column of arcs.toSorted((a, b) => length(a) - length(b))) {
    const left = Math.min(column.number, column.word.head) - first;
    const right = left + length(column);
    column.level = Math.max(...skyline.slice(left, right)) + 1;
    skyline.fill(column.level, left, right);
  }
  return Math.max(...skyline);
}

function arcShape({ number, word, x, level, stub }, line, base, top, words) {
  const [colour, width] = [colourOf(word), measure(word.deprel, 11) + 8];
  const y = base - (level ?? top) * LEVEL;
  let [path, middle] = [`M${x} ${y}`, x];
  if (level) {
    const side = Math.sign(number - word.head);
    const [origin, bend] = [line[word.head - line[0].number].x + 7 * side, 7 * side];
    middle = x - side * Math.min(Math.abs(origin - x) / 2, width / 2 + 6);
    path = `M${origin} ${base}V${y + 7}q0 -7 ${bend} -7H${x - bend}q${bend} 0 ${bend} 7`;
  }
  const stroke = { fill: "none", stroke: colour, "stroke-width": 1.2, "stroke-dasharray": stub ? "4 3" : "none" };
  const labelY = y - (stub ? 16 : 4);
  return shape("g", { "data-arc": number },
    box(middle, labelY - 12, width, 15),
    shape("path", { d: `${path}V${base - 5}`, ...stroke }),
    shape("path", { d: `M${x} ${base}l-4 -8h8z`, fill: colour }),
    text(middle, labelY, 11, colour, word.deprel),
    stub && text(x, y - 4, 10, FAINT, headName(words, word)));
}

function wordShape({ number, word, x, width }, base) {
  const rating = word.confidence === null ? "" : ` · ${percent(word.confidence)}`;
  return shape("g", { "data-word": number },
    box(x, base + 3, width - 3, WORD_HEIGHT - 4),
    text(x, base + 25, 16, INK, word.text),
    text(x, base + 43, 11, FAINT, word.upos),
    text(x, base + 56, 10, colourOf(word) === UNSURE ? UNSURE : FAINT, `${number}${rating}`));
}

function lineShape(line, words) {
  let right = MARGIN;
  for (const column of line) {
    column.x = Math.round(right + column.width / 2);
    right += column.width;
  }
  const top = stackArcs(line) + 1;
  const base = top * LEVEL + (line.some(({ stub }) => stub) ? 32 : 20);
  const size = { width: Math.ceil(right + MARGIN), height: base + WORD_HEIGHT + 2 };
  const parts = line.flatMap((column) => [arcShape(column, line, base, top, words), wordShape(column, base)]);
  return shape("svg", { ...size, "text-anchor": "middle" }, ...parts);
}

// One <svg> for each line. With a width of Infinity there is one line.
export const diagram = (words, width) => brokenIntoLines(words, width).map((line) => lineShape(line, words));

// The room inside a card of the page, which can be known before the card is shown.
export const cardWidth = () => document.querySelector("main").clientWidth - 2 * (24 + 21);
