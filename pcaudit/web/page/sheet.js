// The sheet itself, with what is read outlined. Dragging, or Shift and the arrows, selects the answers of a new block.
import {button, byId, fields, fill, group, input, make, refill, select} from "./dom.js";
import {address, between, blockAt, holds, letters, overlap, parsed, written} from "./ranges.js";
import {ask} from "./server.js";

const ROWS = 100, COLUMNS = 40;  // of a window
const STEPS = {ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1]};
const view = {file: 0, sheet: 0, top: 0, left: 0};
let page, shown = null, found = [], anchor = [0, 0], cursor = [0, 0], dragging = false, latest = 0;

/** `page` has the tab's state, its job, and what to call after a change. */
export function connectSheet(given) {
  page = given;
  byId("pointing").ontoggle = () => showSheet(false);
  document.onpointerup = () => {
    if (dragging && anchor.join() !== cursor.join()) addBlock();
    dragging = false;
  };
}

export async function showSheet(afresh) {
  if (afresh) {
    Object.assign(view, {file: 0, sheet: 0, top: 0, left: 0});
    [shown, anchor, cursor] = [null, [0, 0], [0, 0]];
  }
  if (!byId("pointing").open || !page.state.files.length) return;
  const isFirst = !shown, turn = ++latest, answer = await ask("sheet", {job: {...page.job(), layout: null}, ...view, with_found: !shown});
  if (turn !== latest) return;
  if (!answer) return fill("sheet");
  [shown, found] = [answer, answer.found ?? found];
  const withAnswers = shown.sheets.indexOf(blocks()[0]?.sheet);
  if (isFirst && withAnswers > 0) {
    view.sheet = withAnswers;
    return showSheet(false);
  }
  draw();
}

const blocks = () => page.state.layout?.blocks ?? found;
const sheetName = () => shown.sheets[view.sheet];
const cell = (row, column) => shown.cells[row - view.top]?.[column - view.left] ?? "";
const matches = pattern => new RegExp(`^${pattern.replace(/[^\w*]/g, "\\$&").replaceAll("*", ".*")}$`, "i").test(sheetName());
const isHere = ({file, sheet, sheets}) => (!file || file === shown.name) && (!sheetName() || (sheets ? [sheets].flat().some(matches) : !sheet || sheet === sheetName()));
const roles = block => [block.expert || (block.sheets && sheetName()), block.question].filter(Boolean).join(": ") || "answers";

/** From the first change on, only the blocks are read. */
function change(edit) {
  const edited = blocks();
  edit(edited);
  found = edited;
  page.state.layout = edited.length ? {version: 3, blocks: edited} : null;
  draw();
  page.edited();
}

function addBlock() {
  const block = {...(page.state.files.length > 1 && {file: shown.name}), ...(sheetName() && {sheet: sheetName()}), ...blockAt(between(anchor, cursor), cell)};
  const overlaps = other => isHere(other) && !other.sheets && overlap(other, block);
  anchor = cursor;
  const {expert, question, parent} = blocks().find(overlaps) ?? {};  // a block that is drawn again keeps its roles
  Object.assign(block, expert && {expert}, question && {question, parent});
  change(all => all.splice(0, all.length, block, ...all.filter(other => !overlaps(other))));
}

async function toLikeSheets(block) {
  const sheets = await ask("like-sheets", {job: {...page.job(), layout: null}, ...view, block});
  const covered = other => other !== block && other.file === block.file && overlap(other, block) && sheets.includes(other.sheet);
  if (sheets) change(all => {
    all.splice(0, all.length, ...all.filter(other => !covered(other)));
    Object.assign(block, {sheet: "", expert: "", sheets});
  });
}

function toAllFiles(block) {
  const covered = other => other !== block && overlap(other, block) && other.sheet === block.sheet;
  change(all => { all.splice(0, all.length, ...all.filter(other => !covered(other))); block.file = ""; });
}

function controls(block) {
  const set = key => value => change(() => { block[key] = value; });
  const names = (label, key) => input(label, [block[key] ?? ""].flat().join(", "), value => set(key)(value.includes(",") ? value.split(",").map(name => name.trim()) : value));
  const swap = () => change(() => { [block.expert, block.question, block.parent] = [block.question, block.expert, ""]; });
  return group(`Block ${block.cells}${block.sheets ? `, on ${[block.sheets].flat().join(", ")}` : ""}`,
    fields([
      input("Cells of the answers", block.cells, set("cells")),
      names("Items: a range, or names with commas", "items"),
      block.kind === "marks" ? names("Criteria: a range, or names with commas", "questions") : input("Question, or the criterion it is about", block.parent || block.question || "", value => change(() => Object.assign(block, {question: value, parent: ""}))),
      input("Expert", block.expert ?? "", set("expert"), {type: "text", placeholder: block.sheets ? "each sheet's name" : ""}),
      select("It holds", [["", "comparisons"], ["marks", "marks"], ["grades", "grades such as A3"]], block.kind === "grid" ? "" : block.kind ?? "", set("kind")),
      select("Where the triangles disagree", [["", "stop"], ["upper", "the upper counts"], ["lower", "the lower counts"], ["blank", "neither counts"]], block.mirror ?? "", set("mirror")),
    ]),
    make("p", {className: "row"},
      button("Swap expert and question", swap),
      shown.sheets.length > 1 && !block.sheets && button("Apply to all like sheets, as one expert each", () => toLikeSheets(block)),
      block.file && button("Apply to all files", () => toAllFiles(block)),
      button("Remove this block", () => change(all => all.splice(all.indexOf(block), 1)))));
}

function paint() {
  const selected = between(anchor, cursor);
  for (const element of byId("grid").querySelectorAll("td")) element.ariaSelected = Boolean(holds(selected, ...element.place));
  byId("grid").setAttribute("aria-activedescendant", `cell-${address(...cursor)}`);
  byId("selected").textContent = `Selected: ${written(selected)}`;
}

function press(event) {
  const step = STEPS[event.key];
  if (event.key === "Enter" && anchor.join() !== cursor.join()) addBlock();
  if (!step) return;
  event.preventDefault();
  const next = cursor.map((at, axis) => at + step[axis]), target = byId(`cell-${address(...next)}`);
  if (!target || next[1] < 0) return;
  [cursor, anchor] = [next, event.shiftKey ? anchor : next];
  target.scrollIntoView({block: "nearest", inline: "nearest"});
  paint();
}

function grid(here) {
  const areas = here.map(block => parsed(block.cells));
  const element = (text, row, column) => {
    const at = areas.findIndex(area => holds(area, row, column)), area = areas[at];
    const edges = area ? ["top", "bottom"].filter(side => area[side] === row).concat(["left", "right"].filter(side => area[side] === column)) : [];
    const label = area && row === area.top && column === area.left && make("span", {className: "role"}, roles(here[at]));
    return make("td", {id: `cell-${address(row, column)}`, place: [row, column], title: text, className: area ? `read ${edges.join(" ")}` : ""}, label, make("span", {}, text));
  };
  const table = make("table", {id: "grid", role: "grid", tabIndex: 0, ariaLabel: "The sheet", ariaMultiSelectable: true, onkeydown: press},
    make("tr", {}, make("th"), (shown.cells[0] ?? []).map((_, at) => make("th", {}, letters(view.left + at)))),
    shown.cells.map((texts, at) => make("tr", {}, make("th", {}, view.top + at + 1), texts.map((text, column) => element(text, view.top + at, view.left + column)))));
  const place = event => document.elementFromPoint(event.clientX, event.clientY)?.closest("td")?.place;
  table.onpointerdown = event => { if (place(event)) [anchor, cursor, dragging] = [event.shiftKey ? anchor : place(event), place(event), true]; paint(); };
  table.onpointermove = event => { if (dragging && place(event) && place(event) !== cursor) { cursor = place(event); paint(); } };
  return table;
}

function draw() {
  const go = changes => { Object.assign(view, changes); anchor = cursor = [view.top, view.left]; showSheet(false); };
  const numbered = names => names.map((name, at) => [String(at), name]), here = blocks().filter(isHere);
  const goTo = text => { const area = parsed(/^\d+$/.test(text) ? `A${text}` : text); if (area) go({top: Math.max(Math.min(area.top, shown.height - 1) - 3, 0), left: Math.max(Math.min(area.left, shown.width - 1) - 2, 0)}); };
  const old = byId("scroller"), hadFocus = document.activeElement.id === "grid", scroller = make("div", {id: "scroller"}, grid(here));
  const [scrollTop, scrollLeft] = old?.shown === shown ? [old.scrollTop, old.scrollLeft] : [0, 0];
  refill("sheet",
    fields([
      page.state.files.length > 1 && select("File", numbered(page.state.files.map(file => file.name)), String(view.file), at => go({file: Number(at), sheet: 0, top: 0, left: 0})),
      shown.sheets.length > 1 && select("Sheet", numbered(shown.sheets), String(view.sheet), at => go({sheet: Number(at), top: 0, left: 0})),
      (shown.height > ROWS || shown.width > COLUMNS) && input(`Go to a cell, of ${shown.height - 1} rows`, "", goTo, {type: "text", placeholder: "such as A500"}),
    ].filter(Boolean)),
    scroller,
    make("p", {id: "selected", className: "soft", role: "status"}),
    make("p", {}, `${here.length} of ${blocks().length} blocks are on this sheet.`),
    ...here.map(controls));
  Object.assign(scroller, {shown, scrollTop, scrollLeft});
  if (hadFocus) byId("grid").focus({preventScroll: true});
  paint();
}
