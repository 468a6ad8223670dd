// "What if": the result under a supposition. It stays in its own frame, and the report is never touched.
import {button, byId, checkbox, fields, fill, group, make, percent, refill, select} from "./dom.js";
import {ask, complain} from "./server.js";

function outcome({rows, in_points, winner, audited_winner}) {
  const shown = in_points ? total => `${total.toFixed(2)} points` : percent;
  const change = winner === audited_winner ? "as in the audit" : `instead of ${audited_winner ?? "a tie"}`;
  const line = (tag, cells) => make("tr", {}, cells.map((cell, at) => make(at ? tag : "th", {}, cell)));
  return [
    make("p", {}, make("strong", {}, `What if, not the result: ${winner ? `${winner} would win` : "it would be a tie"}, ${change}.`)),
    make("table", {},
      make("thead", {}, line("th", ["Ranking", "What if", "As audited"])),
      make("tbody", {}, rows.map(row => line("td", [row.name, shown(row.supposed), shown(row.audited)])))),
  ];
}

export function showWhatIf(job, subjects, subject = 0) {
  byId("what-if").hidden = !subjects.length;
  if (!subjects.length) return;
  const {experts, slips, criteria} = subjects[subject], without = new Set(), corrected = new Set();
  let criterion = null, weight = null, latest = 0;

  async function update() {
    const turn = ++latest;
    complain(null);
    const found = await ask("what-if", {job, subject, without: [...without], slips: [...corrected], criterion, weight});
    if (turn === latest) fill("supposed", found ? outcome(found) : []);
  }
  const toggle = (set, member) => on => { set[on ? "add" : "delete"](member); update(); };

  const shown = make("output");
  const slider = make("input", {type: "range", min: 0, max: 100, step: 1, disabled: true, ariaLabel: "Its weight, in per cent"});
  slider.oninput = () => { shown.textContent = `${slider.value}%`; };
  slider.onchange = () => { weight = slider.value / 100; update(); };
  const choices = [["", "(none)"], ...criteria.map((one, at) => [String(at), `${one.criterion}, now ${percent(one.weight)}`])];
  const which = select("Criterion", choices, "", chosen => {
    criterion = chosen === "" ? null : Number(chosen);
    weight = criteria[criterion]?.weight ?? null;
    Object.assign(slider, {disabled: criterion === null, value: 100 * weight});
    shown.textContent = criterion === null ? "" : percent(weight);
    update();
  });

  refill("what-if",
    make("h3", {}, "What if?"),
    make("p", {className: "soft"}, "Suppositions only. They change nothing in the report, its evidence or the downloads."),
    subjects.length > 1 && fields([select("About", subjects.map((one, at) => [at, one.title]), subject, at => showWhatIf(job, subjects, Number(at)))]),
    experts.length > 1 && group("Leave out", make("p", {className: "row"}, experts.map(name => checkbox(name, false, toggle(without, name))))),
    slips.length > 0 && group("Correct a possible slip", slips.map((text, at) => make("p", {}, checkbox(text, false, toggle(corrected, at))))),
    criteria.length > 0 && group("Move a criterion's weight", fields([which, make("div", {}, shown, slider)])),
    make("div", {id: "supposed", role: "status"}),
    make("p", {}, button("Reset", () => showWhatIf(job, subjects, subject))));
}
