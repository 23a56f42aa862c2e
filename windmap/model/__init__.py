"""The statistics of the map. docs/model.md explains them in order.

    map = background x exp(kriged residual)

`background.py` gives the background at one height: the atlas, or else the stations kriged with drifts
(`kriging.py`, `covariance.py`). `residual_kriging.py` kriges what the masts show of the background's error.
`hub_wind.py` joins the two, for mean speed and for Weibull k. Each can also predict a measurement without itself, for
leave-one-out cross-validation.

An *estimate* is an array (3, places): the median, and the 5th and the 95th percentile.
"""
