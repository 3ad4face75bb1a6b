// Uploads test history: first as a preview, and then again to record it.

import { Refused, attempt, call, element, leave } from "./api.js";

const ROWS_SHOWN = 100;
const MOST_MAPPING_BYTES = 16000; // it is sent in the URL

const form = document.getElementById("import");
const [preview, save, confirm] = ["preview", "save", "confirm"].map((id) => document.getElementById(id));
const when = new Intl.DateTimeFormat("sv", { dateStyle: "short", timeStyle: "short", timeZone: form.dataset.zone });
const counted = (count, what) => `${count.toLocaleString("en")} ${what}${count === 1 ? "" : "s"}`;
let edits = 0;

async function upload(dryRun) {
  const { file, mapping, ...options } = Object.fromEntries(new FormData(form));
  if (file.size > Number(form.dataset.mostBytes)) throw new Refused(["The file is too large for an upload. Split it, or use `siswatch import tests`."]);
  const query = new URLSearchParams({ name: file.name.slice(-200), dry_run: dryRun });
  for (const [name, text] of Object.entries(options)) {
    for (const line of text.split("\n")) if (line.trim()) query.append(name, line.trim());
  }
  if (mapping.size > MOST_MAPPING_BYTES) throw new Refused(["The mapping is too large for an upload. Use `siswatch import tests`."]);
  if (mapping.size) query.set("mapping", await mapping.text());
  return call("POST", `/imports/tests?${query}`, file);
}

function show(found) {
  const remarks = [
    `Read ${Object.entries(found.columns).map(([field, headings]) => `${field} from “${headings.join("”, “")}”`).join(", ")}.`,
    ...(found.unused_columns.length ? [`Not used: ${found.unused_columns.join(", ")}.`] : []),
    ...found.skipped.map(({ rows, reason, lines }) => `${counted(rows, "row")} skipped, ${reason}: line${rows > 1 ? "s" : ""} ${lines.slice(0, 10).join(", ")}${rows > 10 ? ", …" : "."}`),
    ...found.unknown_tags.slice(0, ROWS_SHOWN).map(({ name, line, nearest }) => `Line ${line}: ${name} is not known${nearest.length ? `; nearest: ${nearest.join(", ")}` : ""}.`),
    ...found.warnings.map(({ line, message }) => `${line ? `Line ${line}: ` : ""}${message}.`),
    ...(found.added > ROWS_SHOWN ? [`The first ${ROWS_SHOWN} are listed.`] : []),
  ];
  const rows = found.records.slice(0, ROWS_SHOWN).map(({ row, at, kind, subject, result, failure, as_left, by, reference }) => {
    const cells = [row, when.format(new Date(at)), kind.replace("-", " "), subject, failure ? `${result}, ${failure}` : (result ?? ""), as_left ?? "", by, reference ?? ""];
    return element("tr", ...cells.map((text) => element("td", text)));
  });
  document.getElementById("summary").textContent = `${counted(found.added, "record")} to add from ${counted(found.rows, "row")}, with ${counted(found.failed, "failure")}`;
  document.getElementById("remarks").replaceChildren(...remarks.map((text) => element("li", text)));
  document.getElementById("rows").replaceChildren(...rows);
  save.href = URL.createObjectURL(new Blob([found.mapping]));
  confirm.hidden = !found.added;
  preview.hidden = false;
  preview.focus();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const asked = edits;
  attempt(form, () => upload(true).then((found) => asked === edits && show(found)));
});

form.addEventListener("input", () => {
  edits += 1;
  preview.hidden = true;
});

confirm.addEventListener("click", () =>
  attempt(form, async () => {
    const { added, batch } = await upload(false);
    leave("/journal", batch ? `Imported ${counted(added, "record")}. To undo this, void ${batch}.` : "All of these tests were already recorded.");
  }),
);
