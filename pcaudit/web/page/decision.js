// The controls for what the answers do not say: weights, prices, links and votes. They become the decision file.
import {button, checkbox, fields, group, make, number, refill, select} from "./dom.js";

const mapped = (table, change) => Object.fromEntries(Object.entries(table).map(([key, value]) => [key, change(value)]));
const kept = (table, test) => Object.fromEntries(Object.entries(table).filter(([, value]) => test(value)));
const isWhole = entry => Object.values(entry.values).every(value => value !== "");
// Without a prototype, so that no name from a file is special.
const table = entries => Object.assign(Object.create(null), entries);

export function newDecision(file = {}) {
  const given = mapped(file.given ?? {}, entry => ({...entry, values: table(entry.values)}));
  return {...file, given: table(given), questions: table(file.questions), experts: table(file.experts)};
}

/** Only what is filled in: a weight is never invented. */
export function decisionFile({given, questions, experts, ...rest}) {
  return {
    ...kept(rest, value => value === 0 || Boolean(value)),
    questions: kept(questions, Boolean),
    given: mapped(kept(given, isWhole), entry => ({...kept(entry, value => value !== undefined && value !== ""), values: mapped(entry.values, Number)})),
    experts: mapped(kept(experts, vote => vote !== ""), Number),
  };
}

const folded = name => (name ?? "").toLowerCase();

/** Whether a table's items are criteria, which have questions or tables of their own, and not alternatives. */
function weighsCriteria(decision, name, preview) {
  const below = [...preview.questions.map(one => one.name), ...Object.values(decision.questions), ...Object.keys(decision.given)];
  return decision.criteria_only || Object.keys(decision.given[name].values).some(item => below.map(folded).includes(folded(item)));
}

/** A measure has no usual direction, so the audit waits until it is chosen. */
export const lacksDirection = (decision, preview) => Object.entries(decision.given).some(([name, entry]) =>
  isWhole(entry) && entry.lower_is_better === undefined && !entry.formula && !weighsCriteria(decision, name, preview));

/** Open a blank control for each thing that is missing. */
export function addMissing(decision, previews) {
  const before = JSON.stringify(decision), wanted = previews.map(one => one.supply);
  for (const [name, entry] of Object.entries(decision.given)) {
    const untouched = Object.values(entry.values).every(value => value === "");
    if (untouched && !wanted.some(supply => supply.given?.[name])) delete decision.given[name];
  }
  for (const supply of wanted) {
    for (const [name, entry] of Object.entries(supply.given ?? {})) decision.given[name] ??= {values: table(mapped(entry.values, () => ""))};
    if (supply.synthesis) decision.synthesis ??= supply.synthesis;
    for (const question of Object.keys(supply.questions ?? {})) decision.questions[question] ??= "";
  }
  return JSON.stringify(decision) !== before;
}

/** A control for a number that may be left out. */
const optional = (label, target, key, changed) =>
  number(label, target[key] ?? "", value => { target[key] = value === "" ? "" : Number(value); changed(); });

function formulaControls(entry, name, changed, redraw) {
  const formulas = [["", "the lowest over each, or each over the highest"], ...["linear", "bilinear", "power"].map(one => [one, one])];
  return fields([
    select(`Formula for ${name}`, formulas, entry.formula ?? "", chosen => { entry.formula = chosen; redraw(); }),
    entry.formula && optional("Base price; blank if the values are discounts", entry, "base", changed),
    entry.formula === "bilinear" && optional("x, the coefficient at the mean discount", entry, "x", changed),
    entry.formula === "power" && optional("Exponent", entry, "exponent", changed),
  ].filter(Boolean));
}

function pointsControls(decision, changed) {
  const set = key => value => { decision[key] = value; changed(); };
  const grades = [["", "each expert's sums over their own best, averaged"], ["sum", "all sums added"]];
  return group("How the tender is scored",
    fields([
      optional("The top mark", decision, "top_mark", changed),
      select("Pairwise grades", grades, decision.grades === "sum" ? "sum" : "", set("grades")),
      optional("Decimals of a coefficient", decision, "decimals", changed),
      select("Those decimals are", [["", "cut"], ["nearest", "rounded"]], decision.rounding === "nearest" ? "nearest" : "", set("rounding")),
    ]),
    make("p", {className: "row"},
      checkbox("Drop each bid's highest and lowest mark", Boolean(decision.drop_extremes), set("drop_extremes")),
      checkbox("The best bid on each criterion gets all its points", Boolean(decision.rescale), set("rescale"))));
}

function givenControls(decision, name, preview, changed, redraw) {
  const entry = decision.given[name], set = (target, key) => value => { target[key] = value; changed(); };
  const values = Object.entries(entry.values).map(([item, value]) => number(item, value, set(entry.values, item)));
  const extra = make("input", {type: "text", placeholder: "Price", ariaLabel: `Another item of ${name}`});
  const add = button("Add it", () => { if (extra.value.trim()) entry.values[extra.value.trim()] ??= ""; extra.value = ""; redraw(); });
  const clear = button("Clear", () => { delete decision.given[name]; redraw(); });
  const ofCriteria = weighsCriteria(decision, name, preview);
  const directions = [["", "(choose, before the audit can run)"], ["true", "lower, as for a price"], ["false", "higher"]];
  const direction = select(`Which is better for ${name}`, directions, String(entry.lower_is_better ?? ""),
    chosen => set(entry, "lower_is_better")(chosen ? chosen === "true" : undefined));
  return group(`${name}: ${ofCriteria ? "the criteria's weights" : "measured values"}`,
    fields(values, "narrow"),
    (!ofCriteria || entry.lower_is_better) && fields([direction]),
    !ofCriteria && decision.synthesis === "points" && formulaControls(entry, name, changed, redraw),
    make("p", {className: "row"}, clear),
    ofCriteria && make("p", {className: "row"}, make("span", {className: "soft"}, "A criterion that nobody judged:"), extra, add));
}

export function showDecision(decision, preview, changed) {
  const redraw = () => { showDecision(decision, preview, changed); changed(); };
  const set = (target, key) => value => { target[key] = value; changed(); };
  const missing = preview.decisions.flatMap(one => [...Object.values(one.supply.questions ?? {}), ...Object.keys(one.supply.given ?? {})]);
  const items = [...new Set([...missing, ...Object.values(decision.questions)])].filter(Boolean);
  const links = Object.entries(decision.questions).map(([question, item]) =>
    select(`The question "${question}" is about`, [["", "(choose)"], ...items.map(one => [one, one])], item, set(decision.questions, question)));
  const given = Object.keys(decision.given).map(name => givenControls(decision, name, preview, changed, redraw));
  const kinds = make("p", {className: "row"},
    checkbox("Only criteria are weighed, and no alternatives", Boolean(decision.criteria_only), set(decision, "criteria_only")),
    checkbox("Each criterion's best alternative scores 1", decision.synthesis === "ideal", on => set(decision, "synthesis")(on && "ideal")),
    checkbox("A tender, scored in points", decision.synthesis === "points", on => {
      for (const key of ["grades", "rescale", "decimals", "rounding"]) delete decision[key];
      decision.synthesis = on && "points";
      redraw();
    }));
  refill("decision", links.length > 0 && fields(links), ...given, preview.decisions.length > 0 && kinds,
    decision.synthesis === "points" && pointsControls(decision, changed));
  const votes = [...new Set([...preview.experts, ...Object.keys(decision.experts)])];
  refill("votes", votes.map(expert => number(`Votes of ${expert}`, decision.experts[expert] ?? "", set(decision.experts, expert))));
}
