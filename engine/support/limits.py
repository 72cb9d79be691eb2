"""Sizes beyond which input is refused before anything is allocated."""

FILE_BYTES = 512 * 2**20  # a network file, and what an archive unpacks to
SCENARIO_BYTES = 80 * 2**20  # It holds LISTED_LINKS with any digits.
NEURONS = 10_000_000
LINKS = 100_000_000  # in all projections together
POPULATIONS = 32  # in a circuit
PROJECTIONS = 256  # in a circuit, whose inputs count as projections
FURTHER_USES = 64  # tables that use a controller once more
STATE_VALUES = 2**28  # in a controller's named state, at all of its sites together
LISTED_LINKS = 1_000_000  # in all projections from files, whose links the scenario itself holds
REGIONS = 4_000
DELAY_STEPS = 4_000_000
DELAY_BYTES = 2 * 2**30  # of the neurons' earlier outputs, for the conduction delays of all projections together
HISTORY_VALUES = 2**28  # delay steps times recording sites
TRACE_ROWS = 50_000_000
STATE_COLUMNS = 100_000  # that record.state adds to a trace
SWEEP_RUNS = 10_000_000
WORKERS = 4096  # local ones

# The limits of a file of equations
EQUATION_BYTES = 2**18
NESTING = 40  # of brackets
NAME_LENGTH = 40
NAMES = 1_000
VARIABLES = 100
GLOBALS = 16
OPERATIONS = 5_000  # with every call of a function written out
