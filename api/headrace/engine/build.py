"""Which families of constraints make up each pass."""

from headrace.engine import interties, network, output, ramping, reserve, water
from headrace.engine.model import Model
from headrace.engine.order import in_order
from headrace.engine.units import unit_day
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case
from headrace.wire.rivers import Rivers


def build_model(case: Case, rulebook: Rulebook, *, dispatch: bool) -> Model:
    """The dispatch pass of a checked case, or else its market pass."""
    case = in_order(case)
    units = {unit.id: unit_day(unit, rulebook, dispatch=dispatch) for unit in case.resources or ()}
    rivers = Rivers(case)
    model = Model(case, rulebook, dispatch, units, rivers, water.river_numbers(rivers))
    for unit in units.values():
        output.add_output(model, unit)
        ramping.add_ramping(model, unit)
        reserve.add_reserve_offers(model, unit)
    water.add_daily_energy(model)
    water.add_cascades(model)
    reserve.add_requirements(model)
    interties.add_interties(model)
    if dispatch:
        network.add_links(model)
        network.add_security_limits(model)
        reserve.add_area_limits(model)
        interties.add_nisl(model)
    network.add_sales(model)
    network.add_balances(model)
    return model
