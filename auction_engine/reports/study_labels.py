"""The words and units of one study's measures and settings."""

from auction_engine.reports.measures import measure_name
from auction_engine.reports.page import with_unit
from auction_engine.reports.setting_names import setting_name, setting_unit
from auction_engine.studies.result import Study


class Labels:
    def __init__(self, study: Study) -> None:
        self._units, self._currencies, self._settings = study.units, study.currencies, study.settings
        self._columns = list(study.scenarios.columns)

    def name(self, column: str) -> str:
        """Two settings of one name are told apart by their stages."""
        if column not in self._settings:
            return self._measure(column)
        name, stage = setting_name(column), column.partition(".")[0]
        is_shared = any(setting_name(other) == name and not other.startswith(stage) for other in self._settings)
        return f"{name}, in the {stage.replace('_', ' ')}" if is_shared else name

    def _measure(self, column: str) -> str:
        """Beside the figures of other stages, some need to say which stage they are of."""
        name = measure_name(column, self._columns)
        if len(self._currencies) > 1 and column.startswith("system_price"):
            return name.replace("System price", "Auction's system price", 1)
        is_of_an_outage = column.startswith(("expected_", "mean_price"))
        return name.replace(",", " in an outage,", 1) if is_of_an_outage else name

    def unit(self, column: str) -> str:
        if column in self._settings:
            return setting_unit(column, self._currencies, self.unit("system_price"))
        return self._units.get(column.partition(".")[0], "")

    def heading(self, column: str) -> str:
        return with_unit(self.name(column), self.unit(column))
