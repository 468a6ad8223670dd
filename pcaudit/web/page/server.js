// Asking the server, with progress and errors shown at the foot of the page.
import {byId} from "./dom.js";

let running = 0;

export function complain(message) {
  byId("error").hidden = !message;
  byId("error").textContent = message ? `Error: ${message}` : "";
}

async function* events(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = piece.value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop();
    yield* lines.map(line => JSON.parse(line));
  }
}

/** The result, or null after an error. */
export async function ask(work, data) {
  running += 1;
  byId("working").hidden = false;
  byId("progress").textContent = "Working";
  try {
    const request = {method: "POST", headers: {"Content-Type": "application/json"}, body: JSON.stringify(data)};
    const response = await fetch(`api/${work}`, request);
    if (!response.ok) throw new Error(await response.text());
    let result = null;
    for await (const event of events(response)) {
      if (event.error) throw new Error(event.error);
      if (event.progress) byId("progress").textContent = event.progress;
      result = event.result ?? result;
    }
    return result;
  } catch (error) {
    complain(error instanceof TypeError ? "pcaudit has stopped; start it again with: pcaudit serve" : error.message);
    return null;
  } finally {
    byId("working").hidden = --running === 0;
  }
}
