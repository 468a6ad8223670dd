// Many decisions at once: who keeps favouring whom.
import {button, byId, checkbox, fields, fill, list, make} from "./dom.js";
import {encoded, save} from "./files.js";
import {ask, complain} from "./server.js";

/** `current` gives the job, and the decision files that lie in subfolders. */
export function showHistory(current) {
  const chosen = {parties: null, experts: null, anonymise: false};
  const table = (key, label) => make("label", {}, label, make("input", {type: "file", onchange: async ({target: {files: [file]}}) => {
    chosen[key] = file ? {name: file.name, data: await encoded(file)} : null;
  }}));

  async function follow() {
    complain(null);
    const found = await ask("history", {...current(), ...chosen});
    fill("followed", found && [
      make("iframe", {id: "history-report", title: "The history", src: found.report, sandbox: ""}),
      make("p", {className: "row"}, Object.entries(found.files).map(([name, data]) => button(`Download ${name}`, () => save(name, data)))),
      list(Object.entries(found.key ?? {}).map(([name, code]) => `${code} is ${name}`)),
    ]);
  }

  byId("history").append(
    make("p", {className: "soft"}, "For several decisions, told apart by a column called decision, or by a folder or a file each."),
    fields([table("parties", "Bids of one firm, if any (columns name, party)"), table("experts", "Spellings of one expert, if any (columns name, expert)")]),
    make("p", {className: "row"}, button("Follow the experts", follow), checkbox("Codes for names", false, on => { chosen.anonymise = on; })),
    make("div", {id: "followed"}));
}
