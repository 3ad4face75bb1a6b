// What every page does: search as you type, the keyboard, suggestions, acknowledging and signing out.

import { call, element, record, toast } from "./api.js";
import { refresh } from "./live.js";

const TYPING_MS = 150;
let typing;

function filter(form) {
  const given = [...new FormData(form)].filter(([, value]) => value !== "");
  history.replaceState(null, "", location.pathname + (given.length ? `?${new URLSearchParams(given)}` : ""));
  return refresh();
}

const suggestions = document.body.appendChild(Object.assign(element("datalist"), { id: "suggestions" }));

async function suggest(input) {
  input.setAttribute("list", suggestions.id);
  const query = new URLSearchParams({ of: input.dataset.suggest, q: input.value.slice(0, 200), near: input.dataset.near ?? "" });
  const names = await fetch(`/suggestions?${query}`).then((response) => response.json()).catch(() => []);
  if (document.activeElement === input && Array.isArray(names)) suggestions.replaceChildren(...names.map((name) => new Option("", name)));
}

// The token identifies the alarm as this page showed it. The agent refuses it if the alarm has changed since.
// The focus moves to the next alarm, because this button is about to be removed.
async function acknowledge(buttons) {
  const all = [...document.querySelectorAll("[data-acknowledge]")];
  const records = buttons.map(({ dataset }) => ({ kind: "acknowledge", subject: dataset.subject, alarm: dataset.acknowledge, token: dataset.token }));
  try {
    await record(records);
    (all[all.indexOf(buttons.at(-1)) + 1] ?? document.getElementById("main")).focus({ preventScroll: true });
    await refresh();
  } catch (error) {
    toast(error.message);
    await refresh();
  }
}

function moveBetweenRows(step) {
  const rows = [...document.querySelectorAll("[data-row]")];
  const current = document.activeElement.closest("tr")?.querySelector("[data-row]");
  rows[rows.indexOf(current) + step]?.focus();
}

document.addEventListener("input", ({ target }) => {
  clearTimeout(typing);
  if (target.form?.matches("[data-instant]")) typing = setTimeout(() => filter(target.form), TYPING_MS);
  else if (target.dataset.suggest) typing = setTimeout(() => suggest(target), TYPING_MS);
});

// If a search has one result, Enter opens it.
document.addEventListener("submit", async (event) => {
  if (!event.target.matches("[data-instant]")) return;
  event.preventDefault();
  clearTimeout(typing);
  await filter(event.target);
  const rows = document.querySelectorAll("a[data-row]");
  if (rows.length === 1) rows[0].click();
});

document.addEventListener("focusin", ({ target }) => target.dataset?.suggest && suggest(target));

document.addEventListener("click", async ({ target }) => {
  if (target.dataset?.acknowledge) await acknowledge([target]);
  else if (target.id === "acknowledge-all") await acknowledge([...document.querySelectorAll("[data-acknowledge]")]);
  else if (target.id === "print") await refresh().then(() => print());
  else if (target.id === "sign-out") await call("DELETE", "/session").then(() => location.assign("/"), (error) => toast(error.message));
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const { key, target } = event;
  const search = document.querySelector("input[type=search]");
  const isTyping = target.matches("input, select, textarea");
  const inRow = target.closest("tr")?.querySelector("[data-row]");
  if (key === "/" && search && !isTyping) search.focus();
  else if (key === "ArrowDown" && (inRow || target === search)) moveBetweenRows(1);
  else if (key === "ArrowUp" && inRow) moveBetweenRows(-1);
  else return;
  event.preventDefault();
});

if (sessionStorage.getItem("toast")) toast(sessionStorage.getItem("toast"));
sessionStorage.removeItem("toast");

// Notes on a record stay until the page is left, since one may say that the record has no effect.
const notes = JSON.parse(sessionStorage.getItem("record-notes") ?? "[]");
sessionStorage.removeItem("record-notes");
document.getElementById("record-notes").append(
  ...notes.map((text) => Object.assign(element("p", element("strong", "Check this record: "), `${text}.`), { className: "notice" })),
);
