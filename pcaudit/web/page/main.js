// The four steps. All of an audit's state is here, in its own tab.
import {addMissing, decisionFile, lacksDirection, newDecision, showDecision} from "./decision.js";
import {byId, fill, list, make} from "./dom.js";
import {dropped, encoded, picked, save} from "./files.js";
import {showHistory} from "./history.js";
import {hasGaps, showLayout} from "./layout.js";
import {showFiles, showSummary} from "./preview.js";
import {ask, complain} from "./server.js";
import {connectSheet, showSheet} from "./sheet.js";
import {showWhatIf} from "./what-if.js";

const start = fetch("api/start").then(response => response.json());
const state = {files: [], rules: [], layout: null, decision: newDecision()};
const optionControls = [...document.querySelectorAll("[data-option]")];
let audited = null;  // the job and commands behind the report that is shown
let latest = 0, drawn = "", pastes = 0;

function job() {
  const options = Object.fromEntries(optionControls.map(control => [control.dataset.option, control.value]));
  const layout = hasGaps(state.layout) ? null : state.layout;
  return structuredClone({files: state.files, options, layout, decision: decisionFile(state.decision)});
}

/** After every change: the report is out of date, and the preview follows. */
async function changed() {
  const turn = ++latest;
  audited = null;
  byId("result").hidden = byId("keep").hidden = true;
  fill("followed");
  byId("understood").hidden = !state.files.length;
  const preview = await ask("preview", {job: job()});
  if (turn !== latest) return;
  showFiles(state.files, preview?.files ?? [], remove);
  byId("audit").disabled = !preview?.usable || Boolean(preview.problem) || lacksDirection(state.decision, preview);
  if (!preview) return;
  showSummary(preview);
  if (preview.is_archive) byId("history").open = true;
  if (!state.layout || state.layout.blocks) showLayout(state, preview.draft, edited);
  const shape = JSON.stringify([preview.experts, preview.decisions.length]);
  if (addMissing(state.decision, preview.decisions) || shape !== drawn) showDecision(state.decision, preview, edited);
  drawn = shape;
}

function edited() {
  complain(null);
  changed();
}

function remove(name) {
  state.files = state.files.filter(file => file.name !== name);
  if (!state.files.length) reset();
  edited();
  showSheet(true);
}

function reset() {
  Object.assign(state, {files: [], rules: [], layout: null, decision: newDecision()});
  for (const control of optionControls) control.value = "";
  drawn = "";
}

/** Two people's files may have one name, and neither may be lost. */
function freeName(name, number = 1) {
  const numbered = number > 1 ? name.replace(/(\.[^./]*)?$/, ` (${number})$1`) : name;
  return state.files.some(file => file.name === numbered) ? freeName(name, number + 1) : numbered;
}

async function add(files) {
  for (const file of files) {
    if (!file.name.toLowerCase().endsWith(".toml")) {
      const again = state.files.some(other => other.name === file.name && other.data === file.data);
      if (!again) state.files = [...state.files, {...file, name: freeName(file.name)}];
      continue;
    }
    if (file.name.split("/").length > 2) state.rules.push(file);  // of one decision in an archive
    if (state.rules.length > 1 && state.rules.includes(file)) {
      state.decision = newDecision();
      continue;
    }
    const found = await ask("settings-file", file);
    if (found?.decision) [state.decision, drawn] = [newDecision(found.decision), ""];
    if (found?.layout) showLayout(Object.assign(state, found), null, edited);
  }
  showSheet(true);
  await changed();
}

async function addFromDisk(found) {
  const {suffixes, max_upload} = await start, files = [], refusals = [];
  let room = max_upload - state.files.reduce((sum, file) => sum + file.data.length * 0.75, 0);
  for (const {name, file} of found.sort((a, b) => a.name < b.name ? -1 : 1)) {
    const inFolder = name.includes("/");
    if (inFolder && /\/(\.|~\$)/.test(name)) continue;
    if (inFolder && ![...suffixes, ".toml"].some(suffix => name.toLowerCase().endsWith(suffix))) {
      refusals.push(`skipped ${name}, whose extension is unknown; add it alone if it holds judgments`);
    } else if (file.size > room) {
      refusals.push(`${name} passes the page's limit of ${max_upload / 2 ** 20} MB in all; use pcaudit score on the command line`);
    } else {
      room -= file.size;
      await encoded(file).then(data => files.push({name, data}), () => refusals.push(`${name} cannot be opened; check its permissions`));
    }
  }
  complain(refusals.join(". "));
  await add(files);
}

async function audit() {
  const turn = latest, asked = job();
  complain(null);
  const found = await ask("audit", {job: asked});
  if (!found || turn !== latest) return;
  audited = {job: asked, commands: found.commands};
  byId("report").src = byId("own-tab").href = found.report;
  showWhatIf(asked, found.what_if);
  showCommand();
  fill("key");
  for (const name of ["layout", "decision"]) {
    document.querySelector(`[data-download="${name}.toml"]`).hidden = !found.commands[0].includes(` --${name} `);
  }
  byId("result").hidden = byId("keep").hidden = false;
  byId("step3").focus();
  byId("step3").scrollIntoView();
}

function showCommand() {
  byId("command").textContent = audited.commands[Number(byId("anonymise").checked)];
}

async function download(what) {
  const found = await ask("download", {job: audited.job, what, anonymise: byId("anonymise").checked});
  if (!found) return;
  save(what, found.data);
  const key = Object.entries(found.key ?? {}).map(([name, code]) => `${code} is ${name}`);
  if (key.length) fill("key", make("details", {}, make("summary", {}, "The key to the codes, which is in no download"), list(key)));
}

for (const kind of ["files", "folder"]) {
  byId(`pick-${kind}`).onclick = () => byId(kind).click();
  byId(kind).onchange = ({target}) => { addFromDisk(picked(target)); target.value = ""; };
}
document.ondragover = event => { event.preventDefault(); byId("drop").classList.add("over"); };
document.ondragleave = () => byId("drop").classList.remove("over");
document.ondrop = async event => {
  event.preventDefault();
  byId("drop").classList.remove("over");
  addFromDisk(await dropped(event.dataTransfer));
};
byId("example").onclick = async () => { reset(); complain(null); add((await start).example); };
byId("paste").onclick = () => {
  if (!byId("cells").value.trim()) return complain("nothing was pasted; copy the cells with their headings");
  addFromDisk([{name: `pasted-${++pastes}.tsv`, file: new Blob([byId("cells").value])}]);
  byId("cells").value = "";
};
for (const control of optionControls) control.onchange = edited;
for (const control of document.querySelectorAll("[data-download]")) control.onclick = () => download(control.dataset.download);
connectSheet({state, job, edited});
showHistory(() => ({job: job(), rules: state.rules}));
window.onbeforeunload = event => { if (state.files.length) event.preventDefault(); };  // nothing is stored anywhere
byId("audit").onclick = audit;
byId("anonymise").onchange = showCommand;
byId("error").onclick = () => complain(null);
