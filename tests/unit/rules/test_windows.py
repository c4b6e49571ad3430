"""What becomes of a change to HE12, which starts at 11:00, by when it arrives."""

import pytest

from tests.support.fleet import offer
from tests.support.judging import judge

REASON = {"code": "forced_derate"}


@pytest.mark.parametrize(
    ("time", "reason", "window", "status", "code"),
    [
        ("08:59:59.999999", None, "open", "accepted", None),
        ("09:00", None, "mandatory", "rejected", "reason_required"),
        ("09:00", REASON, "mandatory", "pending_approval", "mandatory_window"),
        ("10:49:59.999999", REASON, "mandatory", "pending_approval", "mandatory_window"),
        ("10:50", REASON, "closed", "rejected", "gate_closed"),
    ],
)
def test_the_windows(time, reason, window, status, code):
    (hour,) = judge(offer("RAPIDS.G2", [12], (20, 50)), time=time, reason=reason).submission.hours
    assert (hour.window, hour.status, hour.code) == (window, status, code)
