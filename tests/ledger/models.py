"""Models small enough to solve by hand."""

import epibook as eb

SIR = eb.Model(
    rates={"S": "b*(1 - S) - beta*S*I", "I": "beta*S*I - (b + gamma)*I"},
    params={"b": 0.1, "beta": 1, "gamma": 0.4, "N": "S + I", "R0": "beta/(b + gamma)"},
    initial={"S": 0.9, "I": 0.1},
)
DECAY = eb.Model(rates={"x": "-k*x"}, params={"k": 1}, initial={"x": 1})
LOGISTIC = eb.Model(rates={"x": "r*x*(1 - x)"}, params={"r": 1}, initial={"x": 0.1})
#: Its cycle starts at (q e^r - 1)/(e^r - 1), and has the multiplier 1/(q e^r).
HARVESTED = LOGISTIC.extend(params={"q": 0.5}, pulses=[eb.Pulse({"x": "q*x"}, every=1)])
