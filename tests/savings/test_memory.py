import tracemalloc

import numpy as np
import pytest

from ems.savings import Terms, compare
from tests.savings.sides import after, before

ROWS = 20_000
MOST_COLUMNS = 30
"""At 4.2 MB each, about what a year's comparison in the service may take beyond the records' times."""


@pytest.mark.parametrize("method", ["ratio", "delivery", "hq"])
def test_a_comparison_holds_few_columns_at_once(method):
    random = np.random.default_rng(0)
    flow, head = random.uniform(900, 1200, ROWS), random.uniform(28, 32, ROWS)
    baseline, reporting = (
        side(flow * head / 367 / efficiency * random.normal(1, 0.01, ROWS), flow, head, rows=ROWS, row_s=60)
        for side, efficiency in ((before, 0.6), (after, 0.8))
    )
    terms = Terms(method=method, instruments={x: {"accuracy_pct": 1} for x in ("power", "flow", "pressure")})
    compare(baseline, reporting, terms)  # Its imports are no columns.
    tracemalloc.start()
    try:
        result = compare(baseline, reporting, terms)
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.savings_pct == pytest.approx(25, abs=0.1)
    assert peak_bytes / flow.nbytes < MOST_COLUMNS
