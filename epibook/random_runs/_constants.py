"""The limits and tolerances of random runs. The browser is sent them."""

MOST_INDIVIDUALS = 1e15  # floats count exactly up to 9e15
TOLERANCE = 0.03  # of a leap, as in Cao, Gillespie and Petzold, J. Chem. Phys. 124 (2006)
LOOSEST_TOLERANCE = 0.5  # a leap that may empty a compartment says nothing about it
MAX_EVENTS = 100_000_000  # of one run: a few seconds

LOOSEST = 4.0  # upper bounds may be this many times the lower ones, before closer ones are sought
GROWTH = 4.0  # a window is this many times as long as the last one was used
SMALLEST_PRODUCT = 1e-290  # one more factor cannot underflow. It takes about 670 candidates
FIRST_WINDOW = 1.0  # any length will do, and one that ignores t_end lets a longer run repeat this
WHOLE = 1e-12  # relative: the rounding error of a jump, or of probabilities that add up to 1
GLANCES = 1000  # a rate whose bounds allow it to be negative is looked at this often in a run
