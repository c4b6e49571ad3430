"""Faults planted on purpose, to show that the simulation would notice them.

Each is a small edit to one function. It is made in the memory of a server process started for the purpose.
"""

import importlib
import inspect
import textwrap
from functools import partial, reduce

from headrace.web.server.workers import run_worker

# Name: (module, function, the text to find, what to put there).
PLANTS = {
    "gate_open_at_the_edge": ("rules.clock", "window", "<= rulebook.gate_closure", "< rulebook.gate_closure"),
    "open_window_at_the_edge": ("rules.clock", "window", "<= rulebook.mandatory", "< rulebook.mandatory"),
    "boundary_skipped": ("rules.clock", "next_boundary", "start == instant", "False"),
    "deadline_exclusive": ("rules.replacement", "deadline_faults", "now > (deadline", "now >= (deadline"),
    "until_now_allowed": ("rules.replacement", "request_faults", "until <= now", "until < now"),
    "claims_not_shared": ("rules.claims", "claims_on", "for call in calls", "for call in ()"),
    "base_from_latest_outage": ("rules.site", "Site.base", "min(bases", "max(bases"),
    "joining_shortens": ("rules.claims", "make_call", "max(until, joined.until)", "until"),
    "limit_exclusive": ("rules.cover.limit", "_past_claim", "if change > claimed", "if change >= claimed"),
    "energy_may_be_pulled": ("rules.cover.limit", "_past_claim", "ZERO if product is Product.ENERGY else ", ""),
    "ramps_may_fall": ("rules.cover.limit", "_slower_ramp", "now and before and", "False and"),
    "limit_ratchets": ("rules.cover.limit", "measure", "past_limit(offer, hour.own", "past_limit(offer, hour.in_force"),
    "slice_never_cut": ("rules.cover.count", "_band_blocks", "not offered_at_the_trip and ", ""),
    "claims_never_lowered": ("rules.claim_changes", "_fitted", "if mw < call.claim_mw", "if False"),
    "mw_lost_twice": ("rules.outages", "Outage.output_bands", "if self.ceiling_mw is None", "if True"),
    "claim_outlives_a_trip": ("rules.calls", "is_live", "and now < lapses_at", "or now < lapses_at"),
    "ended_constraint_restarts": ("rules.constraints", "with_current_end", "call.ends_at <= now", "False"),
    "release_ignored": ("rules.constraints", "planned_end", ", call.released_at]", "]"),
    "actual_output_ignored": ("rules.cmsc", "credit", "max(dispatch, actual), 2", "dispatch, 2"),
    "cap_ignored": ("rules.settlement", "Ledger.line", "min(cmsc, cap.amount)", "cmsc"),
    "cap_an_interval_late": ("rules.running_constraints", "RunningConstraints._looks_back_to", " - INTERVAL", ""),
    "nothing_superseded": ("decisions.verdict", "Judgement.take", "if waiting:", "if False:"),
    "loss_follows_late_corrections": ("store.outages", "fix_dispatch", "await db.execute", "return\n    "),
    "key_forgotten": ("store.idempotency", "lock_and_recall", "if row is None", "if True"),
}


def plant(name):
    module_name, path, old, new = PLANTS[name]
    module = importlib.import_module(f"headrace.{module_name}")
    function = _bare(reduce(getattr, path.split("."), module))
    source = textwrap.dedent(inspect.getsource(function))
    assert source.count(old) == 1, f"The plant {name} no longer fits {module_name}.{path}."
    edited = {}
    exec(source.replace(old, new), vars(module), edited)
    # Swapping the code reaches the modules that imported the function by name, too.
    function.__code__ = _bare(edited[function.__name__]).__code__


def _bare(function):
    return function.fget if isinstance(function, property) else function


def _run_faulty_worker(name, *arguments):
    plant(name)
    run_worker(*arguments)


def worker_with(name):
    return partial(_run_faulty_worker, name) if name else run_worker
