"""What a dollar of FEMA P-58's prices is worth in later years."""

DOLLAR_YEAR = 2011
# The US Bureau of Labor Statistics' producer price index for new office buildings, PCU236223236223. Each is
# the year's mean, but for the last, which is July's and preliminary.
_INDEX = dict(
    enumerate(
        (114.7, 117.9, 119.6, 123.0, 126.0, 128.0, 130.9, 136.4, 142.6, 146.1,
         156.4, 188.1, 206.7, 207.8, 212.6, 224.5),
        start=DOLLAR_YEAR,
    )
)  # fmt: skip
LATEST_PRICE_YEAR = max(_INDEX)


def price_factor(year: int) -> float:
    return _INDEX[year] / _INDEX[DOLLAR_YEAR]
