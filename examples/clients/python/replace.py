"""Reports a trip, covers it with a sister unit, and waits for the operator: python replace.py LOST_UNIT"""

import os
import sys
import uuid

from headrace_api import AuthenticatedClient
from headrace_api.api.outages import draft_replacement, report_outage
from headrace_api.api.replacements import get_replacement
from headrace_api.api.submissions import get_submission, submit
from headrace_api.models import ConstraintStatus, OutageKind, OutageReport, Problem


def answer(parsed):
    if isinstance(parsed, Problem):
        sys.exit(parsed.detail)
    return parsed


with AuthenticatedClient(os.environ["HEADRACE_URL"], token=os.environ["HEADRACE_TOKEN"]) as client:
    report = OutageReport(resource_id=sys.argv[1], kind=OutageKind.FORCED_OUTAGE)
    outage = answer(report_outage.sync(client=client, body=report))
    draft = answer(draft_replacement.sync(outage.id, client=client))

    sent = answer(submit.sync(client=client, body=draft.submission, idempotency_key=str(uuid.uuid4())))
    submission = answer(get_submission.sync(sent.id, client=client))
    print(f"{submission.status} from HE{submission.effective_hour.hour_ending}", flush=True)

    poll = get_replacement.sync_detailed(submission.replacement_id, client=client)
    while answer(poll.parsed).constraint.status is ConstraintStatus.PENDING_APPROVAL:
        known = poll.headers["etag"]
        newer = get_replacement.sync_detailed(submission.replacement_id, client=client, wait=25, if_none_match=known)
        if newer.status_code != 304:
            poll = newer
    print(f"constraint {poll.parsed.constraint.status}")
