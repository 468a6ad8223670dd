// What was understood: the files, the experts, the questions and the tree.
import {byId, fill, list, make, refill} from "./dom.js";

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const problem = text => text && make("p", {className: "problem"}, text);
const onPage = text => text
  .replace(/--(sheets|titles) changes that/, 'the part "How to read the files" changes that')
  .replaceAll("`pcaudit layout FILE` drafts a file for --layout", "you can say below what the file holds");

export function showFiles(files, accounts, remove) {
  refill("file-list", files.map(({name}, at) => {
    const account = accounts.find(one => one.name === name) ?? (accounts.length === files.length ? accounts[at] : {});
    const read = account.matrices > 0 && `: ${counted(account.matrices, "set")} of answers, read as ${account.layouts.join(", ").replace("layout file layout.toml", "you describe below")}.`;
    const told = make("div", {}, make("strong", {}, name), read, problem(account.error && `Error: ${onPage(account.error)}`), list((account.notices ?? []).map(onPage)));
    return make("li", {}, told, make("button", {type: "button", ariaLabel: `Remove ${name}`, onclick: () => remove(name)}, "Remove"));
  }));
}

function branch(nodes, parent) {
  const below = nodes.flatMap((node, at) => node.parent !== parent ? [] : [make("span", {},
    make("strong", {}, node.name), ` ${node.given ? "(given)" : "(judged)"}: ${node.items}`, branch(nodes, at))]);
  return list(below);
}

export function showSummary(preview) {
  const {experts, questions, decisions, files} = preview, example = files.find(file => file.example)?.example;
  const inTrees = new Set(decisions.flatMap(one => one.nodes.map(node => node.name)));
  const lone = questions.filter(one => !inTrees.has(one.name ?? "the unnamed question"));
  fill("summary",
    !preview.usable && problem("No usable answers have been read yet."),
    example && make("p", {}, make("strong", {}, "Is this the right way round? "), `${example}. If not, swap the rows and columns of your grid, or the sign or the codes below.`),
    experts.length > 0 && make("p", {}, make("strong", {}, `${counted(experts.length, "expert")}: `), experts.slice(0, 30).join(", "), experts.length > 30 && " and more"),
    ...decisions.flatMap(one => [make("h3", {}, "The decision"), branch(one.nodes, null), problem(one.reason && `No overall result yet: ${one.reason}.`)]),
    lone.length > 0 && make("h3", {}, counted(lone.length, decisions.length ? "other question" : "question")),
    list(lone.map(one => `${one.name ?? "Unnamed"}, answered ${counted(one.answers, "time")}: ${one.items}`)),
    preview.aside.length > 0 && make("h3", {}, "Left aside"),
    list(preview.aside.map(onPage)),
    ...preview.doubts.map(text => problem(`Check this: ${text}.`)),
    problem(preview.problem && `Error: ${preview.problem}`));
  const remarks = [...files.flatMap(file => [file.error, ...file.notices]), ...preview.aside].join(" ");
  if (/--(negative|sheets|titles|encoding|ratios|marks|mirror)/.test(remarks)) byId("reading").open = true;
  if (remarks.includes("pcaudit layout")) byId("pointing").open = true;
}
