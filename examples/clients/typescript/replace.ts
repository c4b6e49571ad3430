// Reports a trip, covers it with a sister unit, and waits for the operator: node built/replace.js LOST_UNIT
import { randomUUID } from "node:crypto";
import createClient from "openapi-fetch";
import type { paths } from "./headrace.js";

const api = createClient<paths, "application/json" | "application/problem+json">({
  baseUrl: process.env.HEADRACE_URL,
  headers: { Authorization: `Bearer ${process.env.HEADRACE_TOKEN}` },
});

function answer<T>({ data, error }: { data?: T; error?: { detail: string } }): T {
  if (data === undefined) throw new Error(error?.detail);
  return data;
}

const outage = answer(await api.POST("/v1/outages", { body: { resource_id: process.argv[2], kind: "forced_outage" } }));
const draft = answer(await api.GET("/v1/outages/{id}/draft", { params: { path: { id: outage.id } } }));
if (!draft.submission) throw new Error("No hour needs a revised offer.");

const header = { "Idempotency-Key": randomUUID() };
const sent = answer(await api.POST("/v1/submissions", { params: { header }, body: draft.submission }));
const submission = answer(await api.GET("/v1/submissions/{id}", { params: { path: { id: sent.id! } } }));
console.log(`${submission.status} from HE${submission.effective_hour?.hour_ending}`);

const path = { id: submission.replacement_id! };
let poll = await api.GET("/v1/replacements/{id}", { params: { path } });
while (answer(poll).constraint.status === "pending_approval") {
  const header = { "If-None-Match": poll.response.headers.get("etag")! };
  const next = await api.GET("/v1/replacements/{id}", { params: { path, header, query: { wait: 25 } } });
  if (next.response.status !== 304) poll = next;
}
console.log(`constraint ${answer(poll).constraint.status}`);
