"""Which families of constraints make up each pass."""

from headrace.engine import interties, network, output, ramping, reserve, water
from headrace.engine.model import Model
from headrace.engine.units import unit_days
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case


def build_model(case: Case, rulebook: Rulebook, *, dispatch: bool) -> Model:
    """The dispatch pass of a checked case, or else its market pass."""
    units = {unit.id: unit for unit in unit_days(case, rulebook, dispatch=dispatch)}
    model = Model(case, rulebook, dispatch, units, water.rivers(units))
    for unit in units.values():
        output.add_output(model, unit)
        ramping.add_ramping(model, unit)
        reserve.add_reserve_offers(model, unit)
        water.add_daily_energy(model, unit)
    water.add_cascades(model)
    reserve.add_requirements(model)
    interties.add_interties(model)
    if dispatch:
        network.add_links(model)
        network.add_security_limits(model)
        reserve.add_area_limits(model)
        interties.add_nisl(model)
    network.add_balances(model)
    return model
