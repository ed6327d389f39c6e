import pytest

from auction_engine import clear, explain, read_result, verify


@pytest.fixture
def cleared():
    """Clears an auction, and holds the stored result to the audit and an explanation."""

    def run(offers, settings):
        result = clear(offers, settings)
        stored = read_result(result.to_dict())
        assert stored.to_json() == result.to_json()
        verdict = verify(stored, offers, settings)
        assert verdict.failures == ()
        assert verdict.optimality_proven or any("may differ by place" in note for note in verdict.notes)
        assert explain(result.awards["offer_id"].iloc[-1], offers, settings)[0].status == "optimal"
        return result

    return run
