// Sending a file: its dry run first, with the changes and the faults, and then the same bytes for real.

import { figure } from "../core/amounts.js";
import { Problem } from "../core/api.js";
import { clock } from "../core/clock.js";
import { focus, h, redraw } from "../core/dom.js";
import { isTrader } from "../core/session.js";
import { Trial } from "../core/trial.js";
import { checkbox, field, input, reasonFields, select, sendButton } from "../parts/fields.js";
import { empty, panel } from "../parts/layout.js";
import { icon } from "../parts/status.js";
import { problemNotice, resultsTable, verdictNotice } from "../parts/verdict.js";
import { dryRun } from "./dry-run.js";

const MOST_BYTES = 10 * 2 ** 20;
const LARGE_BYTES = 100_000;
// The server tells a workbook from text by its bytes, so anything else can go as CSV.
const TYPES = { json: "application/json", xml: "application/xml" };
const BLANK = {
  reason: "",
  text: "",
  reference: "",
  date_order: "",
  decimal_mark: "",
  encoding: "",
  sheet: "",
  round: null,
};
const DATE_ORDERS = [
  ["", "Detect"],
  ["dmy", "Day first"],
  ["mdy", "Month first"],
  ["ymd", "Year first"],
];
const DECIMAL_MARKS = [
  ["", "Detect"],
  ["point", "Point: 45.50"],
  ["comma", "Comma: 45,50"],
];

let takeDropped = null;

/** Anywhere in the window. Left to itself, the browser would leave the console to show the file. */
export function acceptDroppedFiles() {
  const holdsFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => holdsFiles(event) && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    if (!isTrader()) return;
    location.hash = "#/upload";
    takeDropped(event.dataTransfer.files).finally(redraw);
  });
}

async function read(files) {
  const [file] = files;
  if (files.length > 1) throw Problem.of("Drop one file at a time: each is a submission of its own.");
  if (file.size > MOST_BYTES) throw Problem.of(`${file.name} is over 10 MB. Split it.`);
  const bytes = await file.arrayBuffer().catch(() => {
    throw Problem.of(`${file.name} could not be read. It may be a folder, or open in another program.`);
  });
  return { name: file.name, bytes, type: TYPES[file.name.split(".").at(-1).toLowerCase()] ?? "text/csv" };
}

export function uploadPage() {
  const form = { ...BLANK };
  const drawn = {};
  let file = null;
  let unreadable = null;
  let trial = null;
  let sent = null;
  let lastWindows = null;

  function compose() {
    const { text, ...options } = form;
    return { bytes: file.bytes, type: file.type, query: { ...options, reason_text: text } };
  }

  async function take(files) {
    if (!files.length || trial?.sending.busy) return;
    // A reason belongs to the file that it was sent with, and a JSON file carries its own.
    if (sent) Object.assign(form, BLANK);
    file = null;
    unreadable = null;
    trial = null;
    sent = null;
    try {
      file = await read(files);
    } catch (problem) {
      unreadable = problem;
      return;
    }
    if (file.type === TYPES.json) Object.assign(form, BLANK);
    trial = new Trial(compose);
    trial.check();
  }

  async function send() {
    sent = await trial.send();
    if (sent) focus("outcome");
  }

  function source() {
    const then = () => trial.edited();
    const setRounding = (wanted) => {
      form.round = wanted || null;
      then();
    };
    // Cleared afterwards, so that the same file can be chosen again once it is corrected.
    const onchange = ({ target }) => take([...target.files]).finally(() => (target.value = ""));
    return panel(
      "File",
      {},
      h(
        "label.drop",
        icon("upload"),
        h("strong", file?.name ?? "Drop a file anywhere, or choose one"),
        h(
          "small",
          file
            ? `${figure(file.bytes.byteLength)} bytes. Drop another to replace it.`
            : "CSV, xlsx, bid XML or JSON, up to 10 MB",
        ),
        h("input.unseen", { type: "file", "aria-label": "Choose a file", onchange }),
      ),
      file &&
        !sent &&
        file.type !== TYPES.json && [
          field("Your reference", input(form, "reference", { then, maxlength: 128, placeholder: "Optional" })),
          h("h3", "For hours in the mandatory window"),
          reasonFields(form, then),
          h("h3", "If the file can be read two ways"),
          h(
            "div.pairs",
            field("Date order", select(form, "date_order", DATE_ORDERS, { then })),
            field("Decimal mark", select(form, "decimal_mark", DECIMAL_MARKS, { then })),
            field("Sheet", input(form, "sheet", { then, placeholder: "All" })),
            field("Encoding", input(form, "encoding", { then, placeholder: "Detect" })),
          ),
          h("label.row", checkbox(form.round === true, setRounding), "Round to cents and to tenths of a MW"),
        ],
    );
  }

  function outcome() {
    if (sent) {
      const aside = h("a.button", { href: `#/submissions/${sent.id}` }, "Follow its status");
      return panel("Sent", { aside, id: "outcome", tabindex: -1 }, verdictNotice(sent), resultsTable(sent));
    }
    if (!trial) {
      const advice =
        "A dry run shows what it would change, and each fault by its row. Nothing is stored until you send it.";
      return panel("Dry run", {}, problemNotice(unreadable, "Not read") ?? empty("Choose a file to check it", advice));
    }
    const footer = h(
      "div.spread",
      h("span.quiet", trial.blocked ? "Correct the file, then drop it again." : "Nothing has been stored yet."),
      sendButton("Send file", trial.sending, send, { blocked: trial.blocked || !trial.outcome }),
    );
    return panel("Dry run", { footer, class: "dry-run" }, dryRun(trial, drawn, "In the file"));
  }

  // A large file is not sent up again at every change in the market, only when a window moves.
  async function load() {
    const windows = clock.next_gate_at + clock.next_mandatory_at;
    const moved = windows !== lastWindows;
    lastWindows = windows;
    if (trial && !sent && !trial.sending.busy && (moved || file.bytes.byteLength < LARGE_BYTES)) await trial.check();
  }

  takeDropped = take;
  return { load, render: () => h("div.split", source(), outcome()) };
}
