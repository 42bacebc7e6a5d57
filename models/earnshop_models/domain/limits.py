"""How much an input may hold. Each limit is far above real use, and is stated in docs/files.md."""

MESSAGE_BYTES = 1 << 20
MESSAGE_VALUES = 100_000

FILE_BYTES = 50 << 20
FILE_VALUES = 1_000_000
ALIAS_VALUES = 500_000
"""What the aliases of a YAML file may stand for. Without it, a short file can stand for billions."""
NESTING = 32

TABLE_ROWS = 500_000
TABLE_COLUMNS = 2000
TABLE_CELLS = 3_000_000
"""Of a CSV file, or of a workbook with the empty cells that lie between its filled ones."""
UNPACKED_BYTES = 200 << 20
WORKBOOK_MEMORY = 768 << 20
WORKBOOK_SECONDS = 120

ORDER_OPERATIONS = 1000
"""In all its routings."""
ORDER_JOBS = 2000
"""With those of the products that it uses."""
PRODUCT_LEVELS = 30
ENQUIRY_LINES = 200
OPERATION_OPTIONS = 200
COUNTED_MACHINES = 5000
"""What the `count` of a plant's workstations may add to them."""
INSTRUCTIONS_LENGTH = 4000
LINK_LENGTH = 2000
QUANTITY = 10**9
MONEY = 1e13
FEATURE = 1e30
ID_LENGTH = 200

MINUTES = 5 * 366 * 1440
FIRST_YEAR, LAST_YEAR = 1971, 2200
HORIZON_MINUTES = 10 * 366 * 1440
"""An order must be finished so soon to be taken."""
PLAN_MINUTES = 100 * 366 * 1440

FORMULA_LENGTH = 500
FORMULA_NESTING = 60
FORMULA_CHAIN = 200
"""The nesting of a formula together with those that it names."""
FORMULAS = 100
SETTING_COMBINATIONS = 1000

INSTANCE_NUMBERS = 1_000_000
INSTANCE_MINUTES = 10**7
INSTANCE_WORK = 10**9

FAULTS = 1000
"""Checking stops once it has found so many."""
