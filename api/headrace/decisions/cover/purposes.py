"""What a step is for."""

from enum import StrEnum


class Purpose(StrEnum):
    """In the order in which steps are sent."""

    TAKE_BACK = "take_back"
    RESTORE = "restore"
    COVER = "cover"
    WITHDRAW = "withdraw"
