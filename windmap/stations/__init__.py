"""From records to the wind climate of each station.

`network.py` runs the stages in order. Each stage is a module, takes frozen stations and returns new ones:

    locate            settles positions and elevations                     -> LocatedStation
    quality_control   removes faults and reduces each sensor's record      -> CheckedStation
    long_term         corrects short records by MCP                        -> CheckedStation
    fit               fits the Weibull distributions, once each            -> FittedStation
    hub_height        chooses the profile that carries a fit to a height   -> StationClimate

The long-term correction comes before the fit, as in a wind resource assessment, so that no fit is ever repeated.
"""
