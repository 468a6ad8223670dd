// Files from a picker, a drop or the clipboard, as {name, data} with the data in base64.

export function encoded(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });
}

export const picked = input => [...input.files].map(file => ({name: file.webkitRelativePath || file.name, file}));

async function within(entry) {
  if (entry.isFile) return [{name: entry.fullPath.slice(1), file: await new Promise(entry.file.bind(entry))}];
  const reader = entry.createReader(), found = [];
  for (let batch; (batch = await new Promise(reader.readEntries.bind(reader))).length; ) {
    for (const member of batch) found.push(...await within(member));
  }
  return found;
}

export async function dropped(transfer) {
  const entries = [...transfer.items].map(item => item.webkitGetAsEntry()).filter(Boolean);
  if (!entries.length) return [...transfer.files].map(file => ({name: file.name, file}));
  return (await Promise.all(entries.map(within))).flat();
}

export function save(name, data) {
  const bytes = Uint8Array.from(atob(data), letter => letter.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], {type: "application/octet-stream"}));
  Object.assign(document.createElement("a"), {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
