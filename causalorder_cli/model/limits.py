"""The stated limits (specs/model-format.md). Past one, the input is refused quickly."""

FILE_BYTES = 512 * 1024 * 1024
BRACKET_DEPTH = 200
YAML_DEPTH = 50
NUMBER_DIGITS = 400
NUMBER_EXPONENT = 400
DERIVATIVE_ORDER = 20
LISTED = 5_000_000
TABLE_CELLS = 50_000_000
PROBLEMS = 100
