// Ranges of cells such as C4:F7, and what a selected one probably holds.

export const letters = column => (column >= 26 ? letters(Math.floor(column / 26) - 1) : "") + String.fromCharCode(65 + column % 26);
export const address = (row, column) => `${letters(column)}${row + 1}`;
export const written = ({top, left, bottom, right}) => `${address(top, left)}:${address(bottom, right)}`;
export const holds = (area, row, column) => area && row >= area.top && row <= area.bottom && column >= area.left && column <= area.right;

export const between = ([row, column], [otherRow, otherColumn]) => ({
  top: Math.min(row, otherRow), bottom: Math.max(row, otherRow), left: Math.min(column, otherColumn), right: Math.max(column, otherColumn),
});

export function parsed(range) {
  const ends = [...String(range).toUpperCase().matchAll(/([A-Z]{1,3})\$?(\d+)/g)].map(([, name, row]) =>
    [row - 1, [...name].reduce((number, letter) => 26 * number + letter.charCodeAt(0) - 64, 0) - 1]);
  return ends.length ? between(ends[0], ends.at(-1)) : null;
}

export function overlap(...blocks) {
  const [one, other] = blocks.map(block => parsed(block.cells));
  return one && other && one.top <= other.bottom && other.top <= one.bottom && one.left <= other.right && other.left <= one.right;
}

const span = (first, last) => Array.from({length: last - first + 1}, (_, at) => first + at);
const isWord = text => /\p{L}/u.test(text) && !/^(x|na|n\/a)$/i.test(text);

/** A block for a selection, with or without its labels. `cell` gives a cell's text. */
export function blockAt(selected, cell) {
  const area = {...selected};
  const down = column => span(area.top, area.bottom).map(row => cell(row, column));
  const across = row => span(area.left, area.right).map(column => cell(row, column));
  const hasNumber = texts => texts.some(text => /\d/.test(text) && !isWord(text));
  const size = () => [area.bottom - area.top, area.right - area.left];
  if (across(area.top).some(isWord) && !hasNumber(across(area.top)) && area.top < area.bottom) area.top += 1;
  if (down(area.left).every(isWord) && area.left < area.right) area.left += 1;
  while (size()[1] > size()[0] && !down(area.left).some(Boolean)) area.left += 1;  // a gap after the labels
  const diagonal = span(0, size()[0]).map(at => cell(area.top + at, area.left + at));
  const isBareTriangle = size()[0] === size()[1] && !cell(area.bottom, area.left) && hasNumber(diagonal.filter(text => text !== "1"));
  if (isBareTriangle && area.left > 0 && !down(area.left - 1).some(isWord)) Object.assign(area, {left: area.left - 1, bottom: area.bottom + 1});  // its diagonal
  const labels = [1, 2, 3].map(back => area.left - back).find(column => down(column).every(isWord));
  const beside = labels !== undefined && written({...area, left: labels, right: labels});
  const above = across(area.top - 1).every(isWord) && written({...area, top: area.top - 1, bottom: area.top - 1});
  const [height, width] = [area.bottom - area.top + 1, area.right - area.left + 1];
  const sameNames = beside && above && down(labels).join() === across(area.top - 1).join();
  const shareNames = beside && above && down(labels).some(name => across(area.top - 1).includes(name));
  if (beside && above && !shareNames && height !== width) return {cells: written(area), kind: "marks", items: above, questions: beside};
  const titles = span(1, 3).flatMap(up => span(labels ?? area.left - 1, area.right).map(column => cell(area.top - up - Number(Boolean(above)), column)));
  const block = {cells: written(area), items: beside || above || span(1, height).map(at => `Item ${at}`), question: titles.find(isWord) ?? `The grid in ${written(area)}`};
  return shareNames && !sameNames ? {...block, columns: above} : block;
}
