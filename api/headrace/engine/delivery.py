"""Method 3 on a saved case: the supply that links, security limits and NISL keep from demand in one hour."""

from decimal import Decimal

from headrace.engine.figures import megawatts
from headrace.engine.highs import LinearProgram
from headrace.engine.model import ONCE
from headrace.engine.program import Indices, Program, Term, present
from headrace.engine.search import GRACE_SECONDS
from headrace.engine.ties import share_ties
from headrace.engine.units import floats
from headrace.rules.curtailment_figures import GridHour

# A security limit that cannot be kept is broken by as little as it can be, whatever that does to the delivery.
COST_OF_BREAKING = 1e6


def undelivered_mw(grid: GridHour) -> dict[str, Decimal]:
    """By zone. Where several zones wait on the same limit, they share what is kept back by their supply."""
    program = Program()
    supply = {source.id: program.columns(ONCE, cost=-1, upper=float(source.mw)) for source in grid.units}
    # An import's id may be a unit's too.
    imports = [program.columns(ONCE, cost=-1, upper=float(source.mw)) for source in grid.imports]
    sources = [*zip(grid.units, supply.values(), strict=True), *zip(grid.imports, imports, strict=True)]
    arriving: dict[str, list[Term]] = {zone_id: [] for zone_id in grid.demand_mw}
    for source, column in sources:
        arriving[source.zone].append((column, 1))
    for path in grid.paths:
        flow = program.columns(ONCE, upper=floats([path.limit_mw]))
        arriving[path.from_zone].append((flow, -1))
        arriving[path.to_zone].append((flow, 1))
    for zone_id, terms in arriving.items():
        served = program.columns(ONCE, upper=floats([grid.demand_mw[zone_id]]))
        program.rows(ONCE, *terms, (served, -1), lower=0, upper=0)
    for factors, limit_mw in grid.security_limits:
        broken = program.columns(ONCE, cost=COST_OF_BREAKING)
        terms = [(supply[unit_id], float(factor)) for unit_id, factor in factors.items()]
        program.rows(ONCE, *terms, (broken, -1), upper=float(limit_mw))
    if grid.most_import_mw is not None:
        program.rows(ONCE, *((column, 1) for column in imports), upper=float(grid.most_import_mw))

    lp = LinearProgram(program.finish())
    steps: Indices = present(column for _, column in sources)
    values = share_ties(lp, lp.solve(GRACE_SECONDS), steps, present([]), deadline=0)
    kept_back = dict.fromkeys(grid.demand_mw, 0.0)
    for source, column in sources:
        kept_back[source.zone] += max(float(source.mw) - values[column[0]], 0)
    # The total decides the code, so the zones' rounding must not move it.
    rounded = {zone_id: megawatts(mw) for zone_id, mw in kept_back.items()}
    largest = max(rounded, key=rounded.__getitem__)
    rounded[largest] += megawatts(sum(kept_back.values())) - sum(rounded.values())
    return rounded
