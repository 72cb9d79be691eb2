"""Sizes beyond which input is refused before anything is allocated."""

FILE_BYTES = 512 * 2**20  # a network file, and what an archive unpacks to
SCENARIO_BYTES = 16 * 2**20
NEURONS = 10_000_000
LINKS = 100_000_000
POPULATIONS = 32  # in a circuit
PROJECTIONS = 256  # in a circuit, whose inputs count as projections
LISTED_LINKS = 200_000  # in a projection from a file, whose links the scenario itself holds
REGIONS = 4_000
DELAY_STEPS = 4_000_000
DELAY_BYTES = 2 * 2**30  # of the neurons' earlier outputs, which conduction delays need
HISTORY_VALUES = 2**28  # delay steps times recording sites
TRACE_ROWS = 50_000_000
SWEEP_RUNS = 10_000_000

# The limits of a file of equations
EQUATION_BYTES = 2**18
NESTING = 40  # of brackets
NAME_LENGTH = 40
NAMES = 1_000
VARIABLES = 100
GLOBALS = 16
OPERATIONS = 5_000  # with every call of a function written out
