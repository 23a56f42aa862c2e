"""Quantiles of the standard normal distribution, for intervals, exceedance figures and robust deviations."""

Z_90 = 1.6448536  # half the width of a central 90% interval, in standard deviations
Z_P90 = 1.2815516  # how many standard deviations the P90 lies below the median
MAD_TO_DEVIATION = 1.4826  # the standard deviation, as a multiple of the median absolute deviation
