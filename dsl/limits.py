"""Limits on decision files. The largest bundled decision uses less than a quarter of each."""

FILE_BYTES = 256 * 1024
# A decision with all that it uses, amends and adds on.
TOTAL_CHARACTERS = 1024 * 1024
FILES = 128
FILES_IN_A_FOLDER = 2000
EXPRESSION_DEPTH = 64
GUARDS = 64
# Levels of expression along the longest chain of names; evaluation recurses this deep.
EVALUATION_DEPTH = 240
WORDS_IN_A_CHOICE = 200
INDEX_COMBINATIONS = 100
TABLE_CELLS = 10_000
TIERS = 20
# The dates on which prices change, in a decision and in one billed period.
PRICE_CHANGES = 200
MONTHS_LOOKED_BACK = 120
ERRORS_REPORTED = 100
# The size of an exact intermediate result, so that repeated squaring cannot fill the memory.
NUMBER_BITS = 4096
