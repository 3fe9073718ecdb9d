"""The most that p300flow takes from one file. docs/recordings.md lists these."""

from p300flow.errors import InputError

CONFIG_BYTES = 4 * 2**20
CONFIG_VALUES = 200_000
SHEET_BYTES = 256 * 2**20
SHEET_ROWS = 1_000_000
SHEET_COLUMNS = 1_000
HEADER_BYTES = 16 * 2**20
CHANNELS = 2_048
SAMPLES = 500_000_000
VALUES = 4_000_000_000  # samples x channels
FLASHES = 1_000_000
MARKERS = 5_000_000
STIMULI = 1_000
RATE_HZ = 100_000


def refuse_beyond(count: float, limit: int, what: str) -> None:
    """Raise if `count` is over `limit`. `what` is the plural noun for the message."""
    if count > limit:
        raise InputError(
            f"it has {count:,.0f} {what}, and the limit is {limit:,}. If that number is wrong, "
            "copy the file again; otherwise export a smaller part."
        )
