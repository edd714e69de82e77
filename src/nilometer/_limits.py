"""Sizes past which work is refused before anything is allocated. docs/input-files.md lists them."""

FILE_BYTES = 512 * 2**20
WORKBOOK_BYTES = 256 * 2**20  # once unpacked
CELLS = 50_000_000
COLUMNS = 20_000
RECORD_LENGTH = 5_000_000
GAPPED_LENGTH = 10_000  # observed values in a dense factor, which takes any number of gaps
GAPS_TIMES_LENGTH = 20_000_000  # for a longer record, which needs a solve for each gap
DRY_SHARE = 0.8
DRY_YEARS = 1_000  # and, times the length, GAPS_TIMES_LENGTH
UNASKED_CENSORING = 20_000_000  # the length times the square of the dry years, for a floor that was not given
SHORTEST_RECORD = 10
LAG = 60
MIXED_ORDERS = 1_600  # the number of AR coefficients times that of MA ones, in a fit
REGRESSORS = 100  # steps, and covariates
SEARCHED_LENGTH = 100_000  # for the test of a step
SCREENED_LENGTH = 5_000  # for the tests of change that are run unasked
UNASKED_CALIBRATION = 2_000  # values of a plain record; fewer with gaps, a changing mean or large models
RANKED_LENGTH = 5_000  # for Mann-Kendall's test, which takes every pair
HORIZON = 10_000
GAUGES = 500  # in a region
GAUGE_YEARS = 100_000  # its gauges times the years that they span
JOINT_VALUES = 100_000_000  # simulated for a region at once
JOINT_HORIZON = 1_000  # for its traces that follow the records
SIMULATIONS = 10_000_000
REFITS = 100_000  # simulations that are each fitted again
SIMULATED_VALUES = 200_000_000  # returned in one array
