"""Unit constants, and acceleration units as people and agencies spell them."""

import re

G_M_S2 = 9.80665
FOOT_M = 0.3048
INCH_M = 0.0254
SQUARE_FOOT_M2 = FOOT_M**2

_LENGTH_M = {
    **{"km": 1e3, "m": 1.0, "dm": 0.1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "pm": 1e-12},
    **{"in": INCH_M, "ft": FOOT_M},
}
_NAMED_M_S2 = {
    "g": G_M_S2,
    "mg": G_M_S2 * 1e-3,
    "ug": G_M_S2 * 1e-6,
    "%g": G_M_S2 / 100,
    "g/10": G_M_S2 / 10,
    "ng": G_M_S2 * 1e-9,
    "gal": 1e-2,
    "ugal": 1e-8,
    "mgal": 1e-5,
}
_PER_SECOND_SQUARED = re.compile(r"([a-z]+)(?:/s2|/s/s|/ss|s-2|ps2)")
_SPELLINGS = str.maketrans({"²": "2", "⁻": "-", "µ": "u", "μ": "u"})
_WORDS = {
    **{
        "squared": "2",
        "sec(ond)?s?": "s",
        "met(er|re)s?": "m",
        "inch(es)?": "in",
        "f(ee|oo)t": "ft",
        "gals": "gal",
    },
    **{"kilo": "k", "centi": "c", "milli": "m", "micro": "u", "nano": "n", "per": "/"},
}


def acceleration_factor(unit: str) -> float | None:
    """Return the m/s² in one `unit`, or None when it is not a unit of acceleration."""
    text = re.sub(r"[\s()*^·._]", "", unit.lower().translate(_SPELLINGS))
    for word, symbol in _WORDS.items():
        text = re.sub(word, symbol, text)
    if text in _NAMED_M_S2:
        return _NAMED_M_S2[text]
    match = _PER_SECOND_SQUARED.fullmatch(text)
    return _LENGTH_M.get(match[1]) if match else None
