const table = document.getElementById("matrices"), body = table.tBodies[0];
const [search, verdict, more, shown] = ["search", "verdict", "more", "shown"].map(id => document.getElementById(id));
const rows = [...body.rows].map(row => ({row, cells: [...row.cells].map(cell => cell.textContent)}));
let limit = 200;

function show() {
  const wanted = search.value.toLowerCase();
  let count = 0;
  for (const {row, cells} of rows) {
    row.hidden = !cells.join(" ").toLowerCase().includes(wanted) || !["", cells[5]].includes(verdict.value);
    row.classList.toggle("later", !row.hidden && ++count > limit);
  }
  shown.textContent = `Showing ${Math.min(count, limit)} of ${rows.length}.`;
  more.hidden = count <= limit;
}

for (const heading of table.tHead.rows[0].cells) {
  heading.firstChild.onclick = () => {
    const sign = heading.ariaSort === "ascending" ? -1 : 1, at = heading.cellIndex;
    const value = text => text === "-" ? sign * 1e99 : Number(text);
    const compare = heading.matches(".number") ? (a, b) => value(a) - value(b) : new Intl.Collator([], {numeric: true}).compare;
    for (const other of heading.parentNode.cells) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    rows.sort((a, b) => sign * compare(a.cells[at], b.cells[at]));
    body.replaceChildren();
    for (const {row} of rows) body.append(row);
    show();
  };
}
search.oninput = verdict.onchange = show;
let closed = [];  // for browsers that print no closed section, whatever the style says
onbeforeprint = () => (closed = [...document.querySelectorAll("details:not([open])")]).forEach(one => { one.open = true; });
onafterprint = () => closed.forEach(one => { one.open = false; });
more.onclick = () => { limit = Infinity; show(); };
show();
