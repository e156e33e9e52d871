"""Bounds on input, far above real use, that keep a slip of the keyboard from hanging the process."""

FILE_BYTES = 1_000_000
NESTING = 60  # brackets, signs, powers and calls inside one another
SIZE = 50_000  # nodes of one expression, with its functions written out
EXPONENT = 1_000  # nested powers count by their product
DIGITS = 1_000  # of any number, typed or computed while reading
DERIVATIVES = 100  # in one diff(...)
COMPARED = 8  # arguments of one max or min
STENCIL = 200  # steps, or parts of a step, by which an entry of a wave's equation is shifted
REACH = 12  # sites, from one to another in a rule of a process
MOMENT = 64  # the power of a count that is averaged over its distribution
CAPACITY = 1_000  # of a count
SITE_STATES = 16  # on one site, for a stationary measure
WINDOW_STATES = 20_000  # of all the sites that one jump reads or sets, for a stationary measure
EVENTS = 600_000  # configurations around a hop, for the bounds on a diffusion coefficient
TRIAL_FUNCTIONS = 1_100  # words on the window of those bounds
PRODUCTS = 2_000  # terms in the equation for one average of a process
ORDER = 64  # of `through`, and of the search for a leading term
DENOMINATOR = 24  # of a fractional power of the small parameter
WORK = 6_000_000  # operations in one calculation, as `work` counts them
VERIFICATION = 5  # times as many in a numerical check, which works at thousands of bits
SYSTEM = 10  # times as many at most in a reduction, which gets one budget for each equation
ALGEBRAIC_DEGREE = 512  # of all the roots in one calculation together
TERMS = 200_000  # monomials in one coefficient
