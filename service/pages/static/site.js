// Every page works without this script. It keeps pages fresh, and says so when it cannot.
"use strict";

const EVERY_MS = 15000;
const WHILE_LOST_MS = 3000;
const PATIENCE_MS = 15000;
const TYPING_MS = 200;

const regions = () => [...document.querySelectorAll("[data-live]")];
const asServed = new Map(regions().map((region) => [region.id, region.outerHTML]));
const lostBanner = document.getElementById("lost");
let heardAt = new Date();
let timer;
let newestRequest = 0;

async function fetchPage(address) {
  const response = await fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  return { response, page };
}

// A page that awaits a result gives the seconds between looks in data-waiting.
function usualDelay() {
  if (document.hidden) return EVERY_MS;
  if (!lostBanner.hidden) return WHILE_LOST_MS;
  return 1000 * document.querySelector("[data-waiting]")?.dataset.waiting || EVERY_MS;
}

function schedule(delay = usualDelay()) {
  clearTimeout(timer);
  timer = setTimeout(refresh, delay);
}

async function refresh() {
  const request = ++newestRequest;
  const answer = await fetchPage(location.href).catch(() => null);
  if (request !== newestRequest) return;
  if (answer?.response.ok && answer.response.redirected) {
    const onward = new URL(answer.response.url);
    if (onward.pathname !== "/sign-in") return location.replace(onward);
    showLost("You have been signed out. Reload the page to sign in.");
  } else if (answer?.response.ok && regions().every((region) => answer.page.getElementById(region.id))) {
    show(answer.page);
  } else {
    showLost(answer ? `The service is not answering properly (${answer.response.status}).` : "Connection lost.");
  }
  schedule();
}

function show(page) {
  for (const region of regions()) {
    const fresh = page.getElementById(region.id);
    if (fresh.outerHTML === asServed.get(region.id)) continue;
    asServed.set(region.id, fresh.outerHTML);
    replaceKeepingPlace(region, fresh);
  }
  heardAt = new Date();
  document.title = page.title;
  lostBanner.hidden = true;
  document.body.classList.remove("stale");
}

// What the reader had unfolded stays unfolded, and the keyboard stays where it was.
function replaceKeepingPlace(region, fresh) {
  const focusable = (within) => [...within.querySelectorAll("a[href], summary, [tabindex]")];
  const nameOf = (element) => element.getAttribute("href") ?? element.textContent;
  const focused = region.contains(document.activeElement) ? document.activeElement : null;
  const folds = [...region.querySelectorAll("details[id]")];
  region.replaceWith(fresh);
  for (const fold of folds) document.getElementById(fold.id)?.toggleAttribute("open", fold.open);
  if (focused) focusable(fresh).findLast((each) => nameOf(each) === nameOf(focused))?.focus({ preventScroll: true });
  includeWhenSeen(fresh);
}

function showLost(cause) {
  const words = `${cause} This page is from ${heardAt.toLocaleString()}, and its tags may be out of date.`;
  if (lostBanner.textContent !== words) lostBanner.textContent = words;
  lostBanner.hidden = false;
  document.body.classList.add("stale");
  document.title = "Out of date · quaketag";
}

// A link with data-include gives way to that part of its page, once the reader comes near it.
const nearby = new IntersectionObserver(async (entries) => {
  for (const { target: link } of entries.filter((entry) => entry.isIntersecting)) {
    nearby.unobserve(link);
    const words = link.textContent;
    link.textContent = "Reading the record…";
    const answer = await fetchPage(link.href).catch(() => null);
    const part = answer?.page.getElementById(link.dataset.include);
    if (part) link.parentElement.replaceWith(part);
    else link.textContent = words;
  }
}, { rootMargin: "600px" });

function includeWhenSeen(within) {
  for (const link of within.querySelectorAll("a[data-include]")) nearby.observe(link);
}

function filterAsTyped(form) {
  const apply = (event) => {
    event.preventDefault();
    const query = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
    history.replaceState(null, "", query.size ? `?${query}` : location.pathname);
    newestRequest++;
    schedule(TYPING_MS);
  };
  form.addEventListener("input", apply);
  form.addEventListener("submit", apply);
}

function refuseTooLarge(input) {
  input.addEventListener("change", () => {
    const megabytes = [...input.files].reduce((sum, file) => sum + file.size, 0) / 1e6;
    const most = Number(input.dataset.mostMb);
    input.setCustomValidity(megabytes > most ? `These files are over the limit of ${most} MB. Zip them.` : "");
    input.reportValidity();
  });
}

function sendOnce(button) {
  const words = button.textContent;
  button.form.addEventListener("submit", () => Object.assign(button, { disabled: true, textContent: button.dataset.busy }));
  addEventListener("pageshow", () => Object.assign(button, { disabled: false, textContent: words }));
}

// What was typed stays on this phone until the service has it. Photographs stay while the page is open.
function keepDraft(form) {
  const key = `draft:${form.dataset.draft}`;
  const note = form.querySelector("[data-draft-note]");
  const tell = (words) => Object.assign(note, { textContent: words, hidden: !words });
  const fields = [...form.elements].filter((each) => each.name && each.name !== "form_key" && each.type !== "file");
  const ticks = (field) => field.type === "radio" || field.type === "checkbox";
  const draft = JSON.parse(stored(() => localStorage.getItem(key)) ?? "{}");
  const save = () => {
    for (const field of fields) delete draft[field.name];
    for (const field of fields) if (!ticks(field) || field.checked) draft[field.name] = field.value;
    stored(() => localStorage.setItem(key, JSON.stringify(draft)));
  };
  for (const field of fields.filter((each) => each.name in draft)) {
    if (ticks(field)) field.checked = draft[field.name] === field.value;
    else field.value = draft[field.name];
  }
  if (Object.keys(draft).length) tell("This form has what you typed before and did not send. Check it.");
  let again;
  const send = async () => {
    clearTimeout(again);
    tell("Sending…");
    const body = new FormData(form);
    // A story that was filled in and is no longer shown still counts.
    for (const [name, value] of Object.entries(draft)) if (!body.has(name)) body.set(name, value);
    const response = await fetch(location.href, { method: "POST", body }).catch(() => null);
    if (!response || response.status === 429 || response.status >= 500) {
      tell("Not sent yet: there is no connection. Keep this page open, and it goes by itself.");
      again = setTimeout(send, WHILE_LOST_MS);
    } else if (response.redirected) {
      if (new URL(response.url).searchParams.has("done")) stored(() => localStorage.removeItem(key));
      location.assign(response.url);
    } else {
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      const cause = (page.querySelector("main [role=alert]") ?? page.querySelector("main p"))?.textContent;
      tell(`Not saved. ${cause ?? `The service refused it (${response.status}). Send fewer photographs.`}`);
    }
  };
  form.addEventListener("input", save);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    save();
    send();
  });
}

// A browser may refuse storage, and the form must still work.
function stored(use) {
  try {
    return use();
  } catch {
    return null;
  }
}

includeWhenSeen(document);
document.querySelectorAll("form[data-draft]").forEach(keepDraft);
document.querySelectorAll("form[data-filter]").forEach(filterAsTyped);
document.querySelectorAll("input[data-most-mb]").forEach(refuseTooLarge);
document.querySelectorAll("button[data-busy]").forEach(sendOnce);
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((fold) => (fold.open = true)));

if (regions().length) {
  schedule();
  // A phone that wakes must not show an old tag for another quarter of a minute.
  document.addEventListener("visibilitychange", () => document.hidden || schedule(0));
  addEventListener("online", () => schedule(0));
  addEventListener("offline", () => schedule(0));
}
