"""All that differs between the formats of a rules file. A released row never changes.

Which keys a format has, their defaults and whether they count in its fingerprint are in the table of options.
"""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Format:
    number: int
    fingerprint_follows_the_table: bool = True  # else it is the list in `consultation/fingerprint.py`
    # Else the fingerprint holds the homes as GDAL's drivers give them, even where those leave some out.
    mends_the_register: bool = True
    fixes_the_ids: bool = True  # ballots join only on ids that the fingerprint covers
    has_sizes: bool = True  # else "$area" and "$length" are columns like any other
    refuses_doubtful_numbers: bool = True  # else "1.000 m" is one metre, with a warning
    keeps_its_order_of_ballots: bool = False  # else replies on paper come after all others
    # These may be added after the notice, so that one resident's slip does not stop the count.
    forgiving: tuple[str, ...] = ()
    advice: str = ""  # for whoever makes a new notice


_OLDEST = Format(
    1,
    fingerprint_follows_the_table=False,
    mends_the_register=False,
    fixes_the_ids=False,
    has_sizes=False,
    refuses_doubtful_numbers=False,
    keeps_its_order_of_ballots=True,
    forgiving=("repeats", "unknown"),
    advice="For a new notice, write format = 3: its fingerprint covers more, and no mistyped code stops the count.",
)
FORMATS = {1: _OLDEST, 2: Format(2, keeps_its_order_of_ballots=True), 3: Format(3)}
LATEST_FORMAT = max(FORMATS)
# Flags and arguments alone make no stored file. They keep the oldest defaults, take every later key, and lose no home.
WITHOUT_A_FILE = replace(_OLDEST, has_sizes=True, mends_the_register=True)
