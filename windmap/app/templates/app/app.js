{% include "map.js" %}

// The server draws every page. This script sends forms and files, follows a job, and puts the new parts in place.
// Users' text only ever enters as textContent, or as HTML that the server has escaped.
const byId = (id) => document.getElementById(id);
let map, drawing, isFollowing, lastRequest = 0;

async function ask(address, settings) {
  try {
    return await fetch(address, settings);
  } catch (error) {
    Object.assign(byId("offline"), { hidden: false, textContent: document.body.dataset.offline });
    throw error;
  }
}

// Replace each part that is marked data-live, and the other parts named, by its counterpart in a new page.
async function show(pending, otherParts = []) {
  const request = ++lastRequest;
  const response = await pending;
  if (new URL(response.url).pathname !== location.pathname) return location.assign(response.url);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  if (!response.ok) return byId("content").replaceWith(page.getElementById("content"));
  const parts = [...otherParts, ...(request === lastRequest ? [...page.querySelectorAll("[data-live]")].map(({ id }) => id) : [])];
  const [focused, isUnfolded] = [document.activeElement, byId("more")?.open];
  const scrolled = [...document.querySelectorAll(".scroll")].map(({ scrollLeft }) => scrollLeft);
  for (const id of parts) {
    const fresh = page.getElementById(id);
    if (fresh && byId(id) && !fresh.isEqualNode(byId(id))) byId(id).replaceWith(fresh);
  }
  document.querySelectorAll(".scroll").forEach((part, index) => (part.scrollLeft = scrolled[index] ?? 0));
  if (byId("more")) byId("more").open = isUnfolded || Boolean(byId("more").querySelector(".error:not(:empty)"));
  if (!focused.isConnected) keepTyping(focused);
  if (request === lastRequest) await Promise.all([showView(page.getElementById("view")), followJob()]);
}

// The user may have gone on to the next field while the page was on its way.
function keepTyping(old) {
  const fresh = byId(old.id) ?? byId("content");
  if (old.type === "text" && old.value !== old.defaultValue) fresh.value = old.value;
  fresh.focus({ preventScroll: true });
}

async function followJob() {
  const address = byId("job")?.dataset.status;
  if (!address || isFollowing) return;
  isFollowing = true;
  try {
    for (let job; (job = await (await ask(address)).json()).running; ) {
      if (job.step && byId("job-step")) {
        byId("job-step").textContent = job.step;
        Object.assign(byId("job-progress"), { max: job.total, value: job.done });
      }
    }
  } finally {
    isFollowing = false;
  }
  await show(ask(location.href));
}

// The zoomable map. When its data change, it keeps its view and its layer.
async function showView(fresh) {
  const address = fresh?.dataset.map;
  if (!address || (map && address === byId("view").dataset.map)) return;
  const data = await (await ask(address)).json();
  const same = map && map.columns === data.columns && { centre: map.getCenter(), zoom: map.getZoom() };
  if (same && byId("layer").length === data.heights[0].layers.length) data.first_layer = byId("layer").selectedIndex;
  stopDrawing();
  map?.remove();
  byId("view").replaceWith(fresh);
  map = Object.assign(await showMap(data), { columns: data.columns });
  if (same) map.setView(same.centre, same.zoom, { animate: false });
  L.polygon((data.drawn ?? []).map((ring) => [ring]), { color: "#22282e", weight: 1.5, dashArray: "4", interactive: false }).addTo(map);
  map.on("click", ({ latlng }) => drawing?.shape.addLatLng(latlng) && L.circleMarker(latlng, { radius: 3, color: "#d1241b" }).addTo(drawing.marks));
  byId("view").dataset.shown = address;
}

function send(form, submitter, more = {}) {
  const body = new FormData(form, submitter);
  Object.entries(more).forEach(([name, value]) => body.append(name, value));
  const changesFields = Boolean(more.draws) || submitter?.name === "erase";
  return show(ask(location.href, { method: "POST", body }), changesFields ? ["fields"] : []);
}

function startDrawing(button) {
  const wasPressed = drawing?.button === button;
  stopDrawing();
  if (wasPressed || !map) return;
  const shape = L.polygon([[]], { color: "#d1241b", weight: 2, interactive: false });
  drawing = { button, shape, marks: L.layerGroup([shape]).addTo(map) };
  button.setAttribute("aria-pressed", "true");
  byId("drawing").hidden = false;
  map.doubleClickZoom.disable();
  byId("map").classList.add("drawing");
  byId("map").focus({ preventScroll: true });
}

function stopDrawing() {
  if (!drawing) return;
  drawing.marks.remove();
  drawing.button.setAttribute("aria-pressed", "false");
  drawing.button.focus({ preventScroll: true });
  byId("drawing").hidden = true;
  map.doubleClickZoom.enable();
  byId("map").classList.remove("drawing");
  drawing = undefined;
}

function finishDrawing() {
  const corners = drawing.shape.getLatLngs()[0].map(({ lat, lng }) => [lat, lng]);
  const more = { draws: drawing.button.dataset.draws, corners: JSON.stringify(corners) };
  stopDrawing();
  return send(byId("options"), undefined, more);
}

// Each file under a dropped file or folder, with its path.
async function* filesIn(entry) {
  if (entry.isFile) {
    yield [entry.fullPath, await new Promise((resolve, reject) => entry.file(resolve, reject))];
    return;
  }
  const reader = entry.createReader();
  for (let children; (children = await new Promise((resolve) => reader.readEntries(resolve))).length; ) {
    for (const child of children) yield* filesIn(child);
  }
}

async function droppedFiles({ items, files }) {
  const entries = [...items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  const found = entries.length ? [] : [...files].map((file) => [file.name, file]);
  for (const entry of entries) for await (const file of filesIn(entry)) found.push(file);
  return found;
}

async function upload(files) {
  const { upload: address, largest, tooLarge } = byId("drop").dataset;
  const skipped = files.filter(([, file]) => file.size > largest).map(([path]) => path);
  for (const [index, [path, file]] of files.filter(([path]) => !skipped.includes(path)).entries()) {
    byId("upload-status").textContent = `${index + 1} / ${files.length}: ${path}`;
    const body = new FormData();
    body.append("file", file, path);
    if (!(await ask(address, { method: "POST", body })).ok) {
      skipped.length = 0;
      break; // the page will say why
    }
  }
  byId("upload-status").textContent = skipped.length ? `${skipped.join(", ")}: ${tooLarge}` : "";
  await show(ask(location.href), ["fields"]);
}

document.addEventListener("submit", (event) => {
  if (!event.target.matches("[data-sends], [data-follows]")) return;
  event.preventDefault();
  send(event.target, event.submitter);
});
document.addEventListener("change", ({ target }) => {
  if (target.type === "file") upload([...target.files].map((file) => [file.webkitRelativePath || file.name, file]));
  else if (target.form?.matches("[data-follows]")) send(target.form);
});
document.addEventListener("click", ({ target }) => {
  if (target.dataset.post) ask(target.dataset.post, { method: "POST" });
  if (target.dataset.draws) startDrawing(target);
  if (target.id === "finish") finishDrawing();
});
document.addEventListener("keydown", ({ key }) => key === "Escape" && stopDrawing());
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, async (event) => {
    event.preventDefault();
    byId("drop")?.classList.toggle("over", kind === "dragover");
    if (kind === "drop" && byId("drop")) await upload(await droppedFiles(event.dataTransfer));
  });
}
if (byId("more")?.querySelector(".error:not(:empty)")) byId("more").open = true;
showView(byId("view")?.cloneNode(true));
followJob();
