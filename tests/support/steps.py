"""Sending the steps of an outage's cover, as a desk would, with an operator who approves."""


def cover_of(server, outage, **query):
    return server.desk.get(f"/v1/outages/{outage['id']}/cover", **query)


def send_steps(server, outage):
    """Sends each step in order, and has what waits approved. None may be refused, or left. Returns their purposes."""
    steps = cover_of(server, outage)["steps"]
    for step in steps:
        if step["submission"]:
            sent = server.desk.post("/v1/submissions", step["submission"], 201)
            if sent["status"] == "pending_approval":
                sent = server.operator.post(f"/v1/submissions/{sent['id']}/decision", {"decision": "approve"})
            assert sent["status"] == "accepted", sent
        elif step["replacement"]:
            server.desk.post("/v1/replacements", step["replacement"])
        else:
            server.desk.post(f"/v1/submissions/{step['submission_id']}/withdrawal")
    assert cover_of(server, outage)["steps"] == []
    return [step["purpose"] for step in steps]
