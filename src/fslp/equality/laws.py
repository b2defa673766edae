"""Where pickles of `Laws` from release 1.1.0 look for that class."""

from typing import Any

from fslp.laws import laws


class Laws(laws.Laws):
    """Fields that the pickle does not have get their defaults."""

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update(vars(laws.Laws()) | fields)
