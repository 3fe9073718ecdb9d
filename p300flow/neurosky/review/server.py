"""What the labelling page may ask for, and change."""

import re
from threading import Lock
from typing import Any

from p300flow.errors import InputError
from p300flow.files.serving import PageServer
from p300flow.neurosky.labels import class_name
from p300flow.neurosky.review.windows import Review


def _cells(posted: dict[str, Any]) -> dict[str, str]:
    match posted:
        case {"label": str(label), **rest} if not rest and label.isprintable():
            return {"label": class_name(label)}
        case {"exclude": bool(exclude), **rest} if not rest:
            return {"exclude": "yes" * exclude}
    raise ValueError("neither a label nor an exclusion")


class LabelServer(PageServer):
    """The page of one `review`. Each change is saved before it is answered."""

    command, package = "label", "p300flow.neurosky.review"
    page_files = ("page.html", "page.css", "page.js", "charts.js")

    def __init__(self, review: Review, port: int) -> None:
        super().__init__(port)
        self.review, self._saving = review, Lock()

    def answer(self, name: str, posted: dict[str, Any] | None) -> Any:
        window = re.fullmatch(r"windows/([0-9]{1,9})", name)
        try:
            if not window or int(window[1]) >= len(self.review.samples):
                return self.review.overview() if name == "windows" and posted is None else None
            if posted is None:
                return self.review.signals(int(window[1]))
            with self._saving:
                self.review.table.change(int(window[1]), _cells(posted))
        except OSError as error:
            raise InputError(f"{self.review.table.path}: {error.strerror}.") from None
        return {}
