"""A checked study: its config, its units, and the methods and protocols of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from p300flow.cautions import Caution, warning_row
from p300flow.errors import InputError, located
from p300flow.evaluation.methods import Method, short_hash
from p300flow.evaluation.protocols import PROTOCOLS, Sheet, usual_protocol
from p300flow.files.names import folder_name
from p300flow.study.config import load_config
from p300flow.study.methods import decision_method_of, language_of, method_of
from p300flow.study.settings.methods import SELECTION
from p300flow.study.units import RESULTS, UNIT, Unit, control_units, refuse_lookalikes, units_of

POOLS = f"{RESULTS}/pools"
Group = tuple[str, str | None]  # a data set, and a condition or None for all that were recorded


@dataclass
class Cut:
    """One way in which a data set's epochs are cut. Decoders that agree on it share the files."""

    keys: dict[str, Any]
    decoders: list[str] = field(default_factory=list)
    is_band_asked: bool = False


def _cuts_of(methods: Mapping[str, Method]) -> dict[str, Cut]:
    cuts: dict[str, Cut] = {}
    for name, method in methods.items():
        for variant in method.variants:
            cut = cuts.setdefault(short_hash(variant.preprocessing), Cut(variant.preprocessing))
            cut.is_band_asked |= variant.is_band_asked
            if name not in cut.decoders:
                cut.decoders.append(name)
    return cuts


class Study:
    """A config with the rows of its sheets.

    Args:
        paths: Config files, of which later ones win.
        overrides: Keys that win over all of them.
        home: The config file beside which sheets are looked for; by default the last of `paths`.

    Attributes:
        units: By their folder.
        decoders: The names of the decoders, with one for each combination of a sweep.
        methods: By data set and decoder. Channel selection stands among them as `SELECTION`.
        decisions: By data set and name.
        cuts: By data set and by the `short_hash` of their keys.
        pools: The data set and the cut of each pool that the study makes, by its path.
        protocols: The names of those that score each unit, by its folder.
        warnings: Rows of warnings.tsv for the protocols that cannot score a unit.
    """

    def __init__(
        self,
        paths: Sequence[Path],
        overrides: Mapping[str, Any] | None = None,
        home: Path | None = None,
    ) -> None:
        self.config = load_config(paths, overrides)
        self.path = home or paths[-1]
        self.decoders = list(self.config.all_decoders)
        base = self.path.parent
        units = []
        for name, dataset in self.config.datasets.items():
            units += units_of(name, dataset, base)
        with located(self.path):
            units += control_units(self.config.controls, units)
        refuse_lookalikes(units)
        self.units = {unit.folder: unit for unit in units}
        self._teachers = self._group_teachers()
        self.pools: dict[str, tuple[str, str]] = {}
        with located(self.path):
            self.language = language_of(self.config, base)
            self.methods = {name: self._methods_of(name) for name in self.config.datasets}
            self.decisions = {
                dataset: {
                    name: decision_method_of(self.config, name, dataset, base)
                    for name in self.config.decisions
                }
                for dataset in self.config.datasets
            }
        self.cuts = {dataset: _cuts_of(methods) for dataset, methods in self.methods.items()}
        self.warnings: list[dict[str, str]] = []
        self.protocols = {unit.folder: self._protocols_of(unit) for unit in units}
        self._refuse_idle_protocols()

    def unit(self, wildcards: Any) -> Unit:
        """Return the unit that a job's dataset, subject and condition wildcards name."""
        return self.units[UNIT.format(**dict(wildcards.items()))]

    def is_shuffled(self, unit: Unit) -> bool:
        """Whether the unit is a control with shuffled labels."""
        return bool(unit.control and self.config.controls[unit.control].shuffle_labels)

    def _group_teachers(self) -> dict[Group, list[Unit]]:
        groups: dict[Group, list[Unit]] = {}
        for unit in sorted(self.units.values(), key=lambda unit: (unit.subject, unit.condition)):
            if "train" in unit.splits:
                groups.setdefault((unit.dataset, unit.condition), []).append(unit)
                if not unit.control:
                    groups.setdefault((unit.dataset, None), []).append(unit)
        return groups

    def teachers(self, group: Group) -> list[Unit]:
        """Return the units of a group that have train rows, sorted by subject."""
        return self._teachers.get(group, [])

    def training_set(self, unit: Unit, protocol: str | None) -> str | None:
        """Return the data set that a protocol trains on for this unit, if the config names one."""
        if protocol and PROTOCOLS[protocol].others == "train_on":
            return self.config.datasets[unit.dataset].train_on
        return unit.dataset

    def cohort_of(self, unit: Unit, protocol: str) -> Group | None:
        """Return the group whose other subjects train for this unit, or None if there are none.

        They are those in the same condition. If there are none, all recorded conditions serve,
        but not for a control, which would then learn from true labels.
        """
        dataset = self.training_set(unit, protocol)
        if not (dataset and PROTOCOLS[protocol].others):
            return None
        for condition in [unit.condition] if unit.control else [unit.condition, None]:
            for other in self.teachers((dataset, condition)):
                if (other.dataset, other.subject) != (unit.dataset, unit.subject):
                    return dataset, condition
        return None

    def _protocols_of(self, unit: Unit) -> list[str]:
        asked = self.config.protocols or [usual_protocol(unit.splits)]
        if "train" not in unit.splits and not any(PROTOCOLS[name].needs_no_train for name in asked):
            raise InputError(
                f'{unit.rows[0].place}: subject "{unit.subject}" has no train row in condition '
                f'"{unit.condition}". Add its calibration recording, or correct the names.'
            )
        protocols = []
        for name in asked:
            if self.training_set(unit, name) is None:
                continue  # such as the data set that the others train on
            has_others = self.cohort_of(unit, name) is not None
            sheet = Sheet(unit.splits, unit.sessions, has_others, self.is_shuffled(unit))
            obstacle = PROTOCOLS[name].obstacle(sheet)
            if obstacle:
                warning = Caution("protocol_left_out", f"{name} is left out: {obstacle}")
                self.warnings.append(unit.names | warning_row(warning, decoders=""))
            else:
                protocols.append(name)
        return protocols

    def _refuse_idle_protocols(self) -> None:
        """A listed protocol that scores nobody is a slip, unless the sheets just have no test."""
        used = {name for names in self.protocols.values() for name in names}
        for name in self.config.protocols or () if self.units else ():
            if name not in used and not (used and PROTOCOLS[name].uses_saved_model):
                reason = PROTOCOLS[name].obstacle(Sheet([], [], False, False))
                raise InputError(
                    f"{self.path}: the protocol `{name}` can score no subject, as {reason}. Add "
                    "those, or remove it from `protocols`."
                )

    def _with_pool(self, method: Method, dataset: str) -> Method:
        """Give a pooled method that names no saved pool that of its data set."""
        if method.candidates:
            candidates = {
                label: self._with_pool(candidate, dataset)
                for label, candidate in method.candidates.items()
            }
            return replace(method, candidates=candidates, pool=next(iter(candidates.values())).pool)
        if method.pool or not method.traits.pooled:
            return method
        if len({unit.subject for unit in self.teachers((dataset, None))}) < 2:
            raise InputError(
                f"`{method.name}` needs other subjects, and the data set `{dataset}` has only one. "
                "Add subjects, or give a saved pool as `pool` in its settings."
            )
        source = dataset, short_hash(method.preprocessing)
        path = f"{POOLS}/{folder_name(dataset)}.npz"
        if self.pools.setdefault(path, source) != source:  # another decoder's epochs came first
            path = f"{POOLS}/{folder_name(dataset)}+{source[1]}.npz"
            self.pools[path] = source
        return replace(method, pool=path)

    def _methods_of(self, dataset: str) -> dict[str, Method]:
        methods = {}
        for name in self.decoders:
            method = method_of(self.config, name, dataset, self.path.parent)
            methods[name] = self._with_pool(method, dataset)
        variants = [variant for method in methods.values() for variant in method.variants]
        selection = next((variant.selection for variant in variants if variant.selection), None)
        if selection:
            methods[SELECTION] = Method(
                SELECTION, "", preprocessing=selection.preprocessing, selection=selection
            )
        return methods

    @property
    def selects(self) -> bool:
        """Whether any decoder uses selected channels."""
        return any(SELECTION in methods for methods in self.methods.values())
