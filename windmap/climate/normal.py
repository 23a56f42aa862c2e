"""Quantiles of the standard normal distribution, which every interval and exceedance figure uses."""

Z_90 = 1.6448536  # half the width of a central 90% interval, in standard deviations
Z_P90 = 1.2815516  # how many standard deviations the P90 lies below the median
