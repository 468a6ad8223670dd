// The controls for a coded survey: which column is which pair, and what each code means.
import {button, fields, group, input, make, refill, select} from "./dom.js";

const GAP = "?";
const SIDES = [[GAP, "(choose)"], ["first", "the first of the pair"], ["second", "the second of the pair"]];

export const hasGaps = layout => Boolean(layout?.version) && JSON.stringify(layout).includes(`:"${GAP}"`);

function coding(part, changed) {
  const set = (table, key) => value => { table[key] = value; changed(); };
  const which = Object.entries(part.which ?? {}).map(([code, side]) =>
    select(`The choice "${code}" means`, [...SIDES, ["equal", "equal"]], side, set(part.which, code)));
  const answers = Object.entries(part.answers ?? {}).map(([code, value]) =>
    input(`Code ${code}`, value === GAP ? "" : value, set(part.answers, code), {type: "text", placeholder: value === GAP ? "needed" : "blank"}));
  return [
    "direction" in part && fields([select("Values above 1 favour", SIDES, part.direction, set(part, "direction"))]),
    which.length > 0 && fields(which),
    answers.length > 0 && make("p", {className: "soft"}, "How many times one of the pair is preferred, such as 3, or 1/3 for the other one. Check these against the form."),
    answers.length > 0 && fields(answers, "narrow"),
  ];
}

function question(asked, changed, redraw) {
  const rename = old => name => {
    if (name && !asked.alternatives.includes(name)) {
      const swap = names => names.map(one => one === old ? name : one);
      asked.alternatives = swap(asked.alternatives);
      asked.pairs &&= asked.pairs.map(swap);
    }
    redraw();
  };
  const names = asked.alternatives.map((name, at) => input(`Item ${at + 1}`, name, rename(name)));
  const pairs = asked.alternatives.flatMap(first => asked.alternatives.filter(second => second !== first).map(second => [first, second]));
  const choices = pairs.map(pair => [JSON.stringify(pair), pair.join(" vs ")]);
  const columns = Array.isArray(asked.columns) && asked.pairs?.length === asked.columns.length ? asked.columns : [];
  const mapped = columns.map((column, at) => select(`Column ${[column].flat().join(", ")}`, choices, JSON.stringify(asked.pairs[at]), pair => {
    asked.pairs[at] = JSON.parse(pair);
    changed();
  }));
  const title = input("Name of the question", asked.name ?? "", name => { asked.name = name; changed(); });
  return group("Which column is which pair", fields([title, ...names]), fields(mapped), ...coding(asked, changed));
}

/** `draft` is the server's guess for a file that could not be read. */
export function showLayout(state, draft, changed) {
  const redraw = () => { showLayout(state, draft, changed); changed(); };
  if (state.layout?.blocks) return refill("layout");
  if (!state.layout) {
    const start = button("Describe its codes", () => { state.layout = draft.layout; redraw(); });
    return refill("layout", draft && make("p", {className: "problem"}, `${draft.file} may be a coded survey. `, start));
  }
  const questions = (state.layout.questions ?? []).map(asked => question(asked, changed, redraw));
  const drop = button("Read the files without these codes", () => { state.layout = null; redraw(); });
  refill("layout", group("What each code means", ...coding(state.layout, changed)), ...questions, make("p", {}, drop));
}
