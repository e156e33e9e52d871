"""Make the pages' font from Latin Modern Math: python tools/math_font.py PATH/latinmodern-math.otf

The subset keeps the MATH table and the larger forms of brackets and operators. Its licence asks for a new name.
"""

import sys
from pathlib import Path

from fontTools import subset
from fontTools.ttLib import TTFont

NAME = "Asymptotics Math"
RANGES = [
    (0x20, 0x17F),  # Latin
    (0x2C6, 0x30C),  # accents
    (0x391, 0x3F5),  # Greek
    (0x2010, 0x2064),  # dashes, primes, the overline
    (0x2100, 0x214F),  # letterlike symbols
    (0x2190, 0x2194),  # arrows
    (0x2200, 0x222B),  # operators
    (0x223C, 0x2248),
    (0x2260, 0x226B),
    (0x22C5, 0x22C5),
    (0x22EF, 0x22EF),
    (0x27E8, 0x27E9),  # angle brackets
    (0x1D434, 0x1D467),  # italic Latin
    (0x1D49C, 0x1D4B5),  # script capitals
    (0x1D6E2, 0x1D71B),  # italic Greek
]

font = TTFont(sys.argv[1], recalcTimestamp=False)
subsetter = subset.Subsetter(subset.Options(layout_features=["ssty", "dtls", "flac"], name_IDs=["*"], hinting=False))
subsetter.populate(unicodes=[code for first, last in RANGES for code in range(first, last + 1)])
subsetter.subset(font)
for record in font["name"].names:
    if record.nameID in (1, 3, 4, 6, 16):
        record.string = NAME.replace(" ", "") if record.nameID == 6 else NAME
font["CFF "].cff.fontNames = [NAME.replace(" ", "")]
# Chromium hangs a subscript this far below the descender of a single letter too, as TeX does only for a box.
font["MATH"].table.MathConstants.SubscriptBaselineDropMin.Value = 0
font.flavor = "woff"
font.save(Path(__file__).parents[1] / "asymptotics" / "report" / "font" / "math.woff")
