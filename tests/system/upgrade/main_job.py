"""Run by the release's client: from a trip to its settlement. Prints what it was told."""

import json
import os

from headrace.client import Client, RefusedError, offer

with Client() as desk, Client(token=os.environ["OPERATOR_TOKEN"]) as operator:
    outage = desk.report_outage("GORGE.G1", expected_end="2027-07-14T15:00:00-05:00")
    candidates = [(each.resource_id, int(each.mw)) for each in desk.candidates(outage.id)]
    sent = desk.wait_for_decision(desk.send_draft(desk.draft_replacement(outage.id)), timeout=5)
    call = operator.decide_constraint(sent.replacement_id, "approve")
    try:
        desk.submit([offer("GORGE.G2", "2027-07-14", [20], [(20, 5000)])])
    except RefusedError as refused:
        codes = list(refused.codes)
    desk.change_outage(outage.id, ended_at=desk.clock().now)
    # Each of these raises if the release cannot read the answer.
    list(desk.outages())
    list(operator.submissions())
    list(operator.replacements())
    operator.queue()
    desk.settlement(call.id)
    told = {
        "lost_mw": int(outage.lost_mw),
        "candidates": candidates,
        "status": sent.status,
        "effective_hour": sent.effective_hour.hour_ending,
        "constraint": [call.constraint.status, int(call.constraint.mw)],
        "refusal": codes,
    }
    print(json.dumps(told))
