"""The page in a browser, as a session sees it; and a stand-in that nobody sees."""

import math
import time
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass, field
from threading import Lock
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from p300flow.files.serving import PageServer
from p300flow.live.sources.source import Source

Command = Literal["start", "pause", "phrase", "finish"]
_Milliseconds = Annotated[float, Field(ge=0, lt=1e12)]

_PATIENCE_S = 3.0  # a page that has been silent for so long is gone
_CLOCK_REPORTS = 200


@dataclass(frozen=True)
class Report:
    """What a page has done.

    Attributes:
        shown: The number and the stamp of each flash.
        until: The stamp up to which it has told of every flash.
        dropped: Frames that were missed while flashing.
        is_new: It is the first report of a tab, which knows nothing of earlier flashes.
    """

    shown: list[tuple[int, float]]
    until: float
    dropped: int = 0
    commands: list[Command] = field(default_factory=list)
    is_new: bool = False


class Page(ABC):
    """Where flashes are shown. `view` is what it is to show, which a session replaces whole."""

    view: dict[str, Any]

    @property
    def fault(self) -> str:
        """Why nobody can see a flash just now, or ""."""
        return ""

    @abstractmethod
    def reports(self) -> list[Report]:
        """Those that have come since the last call."""


class _Posted(BaseModel):
    model_config = ConfigDict(extra="forbid")

    page: str = Field(max_length=64)
    state: Literal["visible", "hidden", "closed"]
    now: _Milliseconds
    shown: list[tuple[int, _Milliseconds]]
    dropped: int = Field(ge=0, lt=10**9)
    commands: list[Command]


class Browser(PageServer, Page):
    """Serves the page, which reports and fetches its view in one request, again and again.
    Of several tabs, the one that was opened last has the screen. `served` is its view."""

    command, package = "live", "p300flow.live.screen"
    page_files = ("page.html", "page.css", "page.js", "flashing.js")

    def __init__(self, source: Source, port: int) -> None:
        super().__init__(port)
        self.view, self._source, self._lock = {}, source, Lock()
        self.served: dict[str, Any] = {}
        self._pages: list[str] = []
        self._reports: list[Report] = []
        self._offsets: deque[float] = deque(maxlen=_CLOCK_REPORTS)
        self._state, self._heard = "closed", -math.inf

    def answer(self, name: str, posted: dict[str, Any] | None) -> Any:
        arrival = self._source.now()
        if name != "report" or posted is None:
            return None
        own, scale = _Posted(**posted), self._source.speed / 1000
        with self._lock:
            if is_new := own.page not in self._pages:
                self._pages.append(own.page)
                self._offsets.clear()
            elif own.page != self._pages[-1] or self._state == "closed":
                return {"replaced": True}
            # No report arrives before it is sent, so the fastest one ties the two clocks.
            self._offsets.append(arrival - scale * own.now)
            offset = min(self._offsets)
            shown = [(number, offset + scale * at) for number, at in own.shown]
            until = offset + scale * own.now
            self._reports.append(Report(shown, until, own.dropped, own.commands, is_new))
            self._state, self._heard = own.state, time.monotonic()
            # The view's flashes were for the tab before, until the session has heard of this one.
            is_unheard = any(report.is_new for report in self._reports)
            self.served = self.view | {"flashes": []} if is_unheard else self.view
            return self.served

    @property
    def fault(self) -> str:
        if self._state == "closed" or time.monotonic() - self._heard > _PATIENCE_S:
            return "the screen's tab is not open"
        return "the screen's tab is hidden" if self._state == "hidden" else ""

    def reports(self) -> list[Report]:
        with self._lock:
            reports, self._reports = self._reports, []
        return reports


class Unseen(Page):
    """Shows each flash on time by the source's clock, to nobody. It starts by itself."""

    def __init__(self, source: Source) -> None:
        self.view, self._source = {}, source
        self._last, self._due = -1, 0.0

    def reports(self) -> list[Report]:
        now, shown = self._source.now(), []
        for flash in self.view.get("flashes", ()):
            if flash["number"] > self._last and self._due < now + self.view["interval_s"]:
                shown.append((flash["number"], stamp := max(now, self._due)))
                self._last, self._due = flash["number"], stamp + self.view["interval_s"]
        return [Report(shown, math.inf, commands=["start"] if not self.view else [])]
