"""Columns that go together: those under one product, unit, date or hour, with the columns that all of them share."""

from collections import Counter
from dataclasses import dataclass, replace

from headrace.files.layout.columns import Column
from headrace.files.layout.labels import Stated, Statements, is_value_field
from headrace.files.values.headings import HOUR, KEYS, LAST_HOUR, NOTE, Vocabulary, is_priced
from headrace.files.values.products import ENERGY

_Identity = frozenset[tuple[str, object]]


@dataclass
class Group:
    """`own` are the indexes of the columns that no other group has."""

    stated: Statements
    columns: list[Column]
    own: set[int]


def group_columns(
    columns: list[Column], titles: Statements, vocabulary: Vocabulary, *, by_hour: bool = True
) -> list[Group]:
    """Without `by_hour`, the hours of one product, unit and date stay together."""
    used = [column for column in columns if column.name not in (None, NOTE) or HOUR in column.stated]
    used = _with_products(_without_idle_labels(_with_stray_reserve(used)), titles.get("product"))
    identities = {column.index: _identity(column.stated, by_hour=by_hour) for column in used}
    distinct = list(dict.fromkeys(identities.values()))
    narrowest = [identity for identity in distinct if not any(identity < other for other in distinct)]
    groups = []
    for identity in narrowest:
        members = [column for column in used if identities[column.index] <= identity]
        own = [column for column in members if identities[column.index] == identity]
        stated = {key: value for key, value in own[0].stated.items() if by_hour or key != HOUR}
        groups.append(Group(stated, members, {column.index for column in own}))
    _share_out_terms(groups, vocabulary)
    return groups


def _identity(stated: Statements, *, by_hour: bool) -> _Identity:
    return frozenset((key, each.choices or each.cell) for key, each in stated.items() if by_hour or key != HOUR)


def _with_stray_reserve(columns: list[Column]) -> list[Column]:
    """A reserve's name that stands above keys, and above no price, puts every price's product in doubt."""
    labelled = [(column, column.stated["product"]) for column in columns if "product" in column.stated]
    in_use = {label.place for column, label in labelled if column.name not in KEYS}
    stray = next((label for _, label in labelled if label.place not in in_use and label.choices - ENERGY), None)
    if stray is None:
        return columns
    doubt = stray._replace(cell=f"{stray.cell}, above no prices,", choices=stray.choices | ENERGY)
    return [
        replace(column, stated=column.stated | {"product": doubt}) if is_priced(column.name) else column
        for column in columns
    ]


def _without_idle_labels(columns: list[Column]) -> list[Column]:
    """A key's one column serves every group, and outranks any label for that key but a product's."""
    counts = Counter(column.name for column in columns if column.name in KEYS)
    kept = []
    for column in columns:
        is_shared_key = counts[column.name or ""] == 1
        stated = {key: each for key, each in column.stated.items() if key == "product" or key not in counts}
        kept.append(replace(column, stated={} if is_shared_key else stated))
    return kept


def _with_products(columns: list[Column], titled: Stated | None) -> list[Column]:
    """Where some prices have a product above them, the others need one too."""
    labels = [column.stated["product"] for column in columns if "product" in column.stated]
    if not labels:
        return columns
    # A lone "10S" above some columns may be a title that was centred by hand. One in a heading cannot be.
    doubt = next((label for label in labels if label.firm and label.choices != ENERGY), None)
    other = Stated("energy", labels[0].place, ENERGY)
    unlabelled = [column.name for column in columns if is_priced(column.name) and "product" not in column.stated]
    if len({label.choices for label in labels}) == 1 and unlabelled in (["price"], ["mw"]):
        other = labels[0]  # "10S price" and "MW" are one pair.
    elif titled and (len(titled.choices) == 1 or not titled.choices & ENERGY):
        other = titled
    elif doubt:
        other = doubt._replace(cell=f"{doubt.cell}, above only some of the prices,", choices=doubt.choices | ENERGY)
    return [
        replace(column, stated={"product": other} | column.stated)
        if is_priced(column.name) or column.name is None
        else column
        for column in columns
    ]


def _share_out_terms(groups: list[Group], vocabulary: Vocabulary) -> None:
    """A term with no product above it, such as a ramp rate, goes with the kind of product that can have it."""
    offers_energy = [group.stated["product"].choices == ENERGY for group in groups if "product" in group.stated]
    if len(offers_energy) < len(groups) or len(set(offers_energy)) < 2:
        return
    for group, is_energy in zip(groups, offers_energy, strict=True):
        group.columns = [
            column
            for column in group.columns
            if "product" in column.stated
            or not is_value_field(column.name)
            or column.name == LAST_HOUR
            or (column.name in vocabulary.for_reserve) != is_energy
        ]
