"""The adequacy of the IEEE Reliability Test System of 1979, whose published figures are 9.39418 h and 1,176 MWh."""

from auction_engine import adequacy
from benchmarks.measure import data_folder


def main() -> None:
    folder = data_folder(__doc__) / "ieee-rts79"
    found = adequacy({"adequacy": {"units": str(folder / "units.csv"), "load": str(folder / "load.csv")}})
    figures = f"LOLE {found.lole_h:.5f} hours a year, EEU {found.eeu_mwh:,.0f} MWh a year"
    print(figures)
    raise SystemExit(figures != "LOLE 9.39418 hours a year, EEU 1,176 MWh a year")


if __name__ == "__main__":
    main()
