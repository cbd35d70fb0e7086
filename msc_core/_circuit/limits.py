"""How large a circuit file may be. The reader checks every size before it builds anything of that size."""

MAX_BYTES = 64 * 2**20
MAX_LINES = 1_000_000
MAX_INDEX = 999_999
MAX_REPEAT = 100_000
MAX_NESTING = 16
MAX_ARGUMENTS = 255
MAX_NUMBER_LENGTH = 64
MAX_EXPONENT = 99
MAX_CHAIN = 1_024

# These three count the circuit with its REPEAT blocks unrolled.
MAX_INSTRUCTIONS = 5_000_000
MAX_TARGETS = 20_000_000
MAX_OUTCOMES = 50_000_000
