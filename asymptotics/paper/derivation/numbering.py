"""The paper's equation numbers, as its LaTeX source typesets them, by label.

An equation with no label there has one of ours. The three stationary equations share the number 16, and the two
parts of the current are numbered apart.
"""

NUMBERS = {
    "H": "2", "eqs-motion": "3", "F-P": "4", "L0": "5", "mat-0": "6", "mat-1": "7", "mat-2": "8", "Lcoll": "9",
    "covmat": "10", "defcov": "11", "cdot": "12", "cov0": "13", "collision": "14", "wmat": "15", "statsol-a": "16a",
    "statsol-b": "16b", "statsol-c": "16c", "equil": "17", "T1": "18", "T2": "19", "J:8": "20", "conduct": "21",
    "def:xy": "22", "def:D": "23", "fs": "24", "xyderiv": "25", "y-exact": "26", "y-expanded": "27", "yderiv": "28",
    "def:R": "29", "rule": "30", "def:Y": "31", "def:Ydiag": "32", "ssa-0": "33", "exp-b": "34", "exp-d": "35",
    "ssb-0": "36", "ZR": "37", "ssb-1": "38", "ssb-discrete": "39", "ssb-2": "40", "ssb-3": "41", "def:Omega": "42",
    "ssb-4": "43", "ssb-5": "44", "ssb-6": "45", "sol-0": "46", "sol-1": "47", "sol-2": "48", "ssc-0": "49",
    "ssc-1": "50", "sol-3": "51", "sol:4": "52", "ssb-7": "53", "ssb-8": "54", "ssb-9": "55", "ssb-10": "56",
    "ssb-11": "57", "ssc-2a": "58", "ssc-2b": "59", "J:1": "60", "J:2": "61", "J-stochastic": "62", "ssc-2c": "63",
    "ssc-3": "64", "ssc-4": "65", "ssc-5": "66", "ssc-6": "67", "sol:5": "68", "ansatz-1": "69", "aux-1": "70",
    "aux-3": "71", "Z0": "72", "ssb-T": "73", "T:2": "74", "T:4": "75", "T:5": "76", "T:6": "77", "Z0-a": "78",
    "T2b": "79",
}  # fmt: skip
