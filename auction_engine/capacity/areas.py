"""The system or one of its zones, with the settings that hold for it."""

from dataclasses import dataclass

from auction_engine.capacity.settings import AdequacySettings, CapacityCase, OperatorSettings
from auction_engine.inputs.case import suggestion
from auction_engine.inputs.document import KeyPath
from auction_engine.support.messages import quoted


@dataclass(frozen=True)
class Area:
    """The system, or one zone with settings of its own."""

    zone: str | None
    path: KeyPath
    adequacy: AdequacySettings
    operator: OperatorSettings

    @classmethod
    def of(cls, case: CapacityCase, zone: str | None) -> "Area":
        settings = case.settings
        of_system = settings.operator
        if settings.system and not of_system.voll and not of_system.consumers:
            of_system = of_system.model_copy(update={"voll": settings.system.voll})
        if zone is None:
            return cls(None, (), settings.adequacy, of_system)
        if zone not in settings.zones:
            fix = suggestion(zone, settings.zones) if settings.zones else f"Add [zones.{zone}.adequacy]."
            raise case.error(("zones",), f"The case has no adequacy for the zone {quoted(zone)}.", fix)
        zone_case = settings.zones[zone]
        # The system's Net CONE and VOLL carry over to a zone, but its curve is in the system's MW and does not.
        operator = zone_case.operator or of_system.model_copy(update={"points": None})
        return cls(zone, ("zones", zone), zone_case.adequacy, operator)

    @property
    def implied_voll(self) -> float | None:
        """The value of lost load (VOLL) at which Net CONE = LOLE × VOLL holds at the reliability standard."""
        return self.operator.net_cone and 1000 * self.operator.net_cone / self.adequacy.standard_lole_h

    @property
    def voll(self) -> float | None:
        """The operator's VOLL: as stated, or its consumer classes' mean, or else the one that its Net CONE implies."""
        shares = sum(group.share for group in self.operator.consumers)
        mean = sum(group.share * group.voll for group in self.operator.consumers) / shares if shares else None
        return self.operator.voll or mean or self.implied_voll
