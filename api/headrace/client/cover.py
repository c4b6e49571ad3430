"""An outage's cover, and the steps that put it right."""

from collections.abc import Iterator

from headrace.client.connection import When, segment
from headrace.client.submissions import SubmissionCalls
from headrace.wire.cover import Cover, CoverStep
from headrace.wire.replacements import Replacement
from headrace.wire.submissions import Submission


class CoverCalls(SubmissionCalls):
    def cover(self, outage_id: str, *, until: When | None = None) -> Cover:
        """How the outage's lost MW stand, hour by hour, and what to send. Asking changes nothing."""
        return self._get(Cover, f"/v1/outages/{segment(outage_id)}/cover", until=until)

    def send_step(self, step: CoverStep, *, idempotency_key: str | None = None) -> Submission | Replacement:
        """Submits the step's offers, makes its bare call, or withdraws the submission that it takes back."""
        if step.submission:
            return self.submit(step.submission, idempotency_key=idempotency_key)
        if step.replacement:
            return self._post(Replacement, "/v1/replacements", step.replacement, idempotency_key)
        if step.submission_id:
            return self.withdraw_submission(step.submission_id, note=step.summary, idempotency_key=idempotency_key)
        raise ValueError(f"This version of the client cannot send a {step.purpose} step. {step.summary}")

    def send_steps(self, outage_id: str, *, until: When | None = None) -> list[Submission | Replacement]:
        """Sends every step that the cover needs, and returns their answers. Running it again sends nothing twice."""
        return [self.send_step(step) for step in self.next_steps(outage_id, until=until)]

    def next_steps(self, outage_id: str, *, until: When | None = None) -> Iterator[CoverStep]:
        """Each step in turn, asked for afresh once the one before has been dealt with. None is given twice."""
        given: list[CoverStep] = []
        while steps := other_than(given, self.cover(outage_id, until=until).steps):
            given.append(steps[0])
            yield steps[0]


def same_request(one: CoverStep, other: CoverStep) -> bool:
    """Whether two steps would send the same thing, whatever their wording or deadline."""
    return (
        one.submission == other.submission
        and one.replacement == other.replacement
        and one.submission_id == other.submission_id
    )


def other_than(sent: list[CoverStep], steps: list[CoverStep]) -> list[CoverStep]:
    """A step can come straight back, as when the operator denies it at once. Sending it again might never end."""
    return [step for step in steps if not any(same_request(step, each) for each in sent)]
