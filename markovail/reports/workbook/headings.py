"""The words for JSON keys. `table.key` holds for that table alone, and a key that is not here is its own heading."""

from markovail.reports.periods import CONVENTION, EENS, LOLE

TITLES = {
    "results": "Figures",
    "kinds": "Kinds of event",
    "methods": "Simulation methods",
    "uncertainty.results": "Uncertainty",
    "confirmation.results": "Confirmation",
    "confirmation.methods": "Confirmation methods",
    "spread.periods": "Percentiles",
    "spread.bins": "Outage lengths",
    "best.constraints": "Constraints at the best",
    "nearest.constraints": "Constraints at the nearest",
    "current.constraints": "Constraints as it stands",
    "subject_to": "Constraints",
    "tied": "Tied settings",
    "fits": "Fitted laws",
}

BY_NAME = frozenset({"parameters", "variance_shares", "vary", "near", "at_end", "columns", "where"})
"""Their keys are the user's own names."""
TIMED = frozenset({"time", "since", "horizon", "exposure", "year"})

_TERMS = {
    "time": ("Time", "The time of the figure, or the end of its period. Empty in the long run."),
    "since": ("From", "The start of a period. The figure is that of this period alone."),
    "exact": ("Solved", "The figure as it was solved from the plant's equations."),
    "basis": (
        "Basis",
        "What the figure rests on. Exact: right to six digits. Bounded: certainly within its bounds. Fitted: solved "
        "with laws close to the stated ones. Simulated: within its confidence interval.",
    ),
    "exact_low": ("Lower bound", "The solved figure is at least this."),
    "exact_high": ("Upper bound", "The solved figure is at most this."),
    "error": ("Estimated error", "How far off the figure may be."),
    "estimate": ("Simulated", "The figure as it was estimated by playing out failures and repairs."),
    "low": ("Low end", "The low end of the figure's range, which for a simulation is a confidence interval."),
    "high": ("High end", "The high end of that range."),
    "twin": ("Markov twin", "The figure of a plant with the same means, in which every time is exponential."),
    "margin": ("Margin", "How far the simulated figure may be from the solved one, and still agree."),
    "verdict": ("Verdict", "Agrees: the whole interval is within the margin. Differs: it is wholly outside."),
    "within": ("Agrees within", "The smallest tolerance at which the figure would agree. 0.02 is 2%."),
    "data_low": ("Low end, from the data", "The figure's range as the uncertain parameters vary."),
    "data_high": ("High end, from the data", ""),
    "p10": ("P10", CONVENTION),
    "p50": ("P50", "The median of single histories."),
    "p90": ("P90", ""),
    "difference": ("Difference from the first", "This scenario's figure less that of the first."),
    "difference_low": ("Difference, low end", ""),
    "difference_high": ("Difference, high end", ""),
    "distinct": ("Told apart from the first", "Whether the range of the difference leaves out 0."),
    "paired": ("On common random numbers", "Both were simulated on the same luck, which sharpens their difference."),
    "losses.name": ("Cause", ""),
    "losses.within": ("Part of", "The block or group that holds it. The lines with none sum to the whole loss."),
    "losses.lost": ("Share of the demand lost", "The long-run share of the demand that is lost through this cause."),
    "losses.share": ("Share of the loss", ""),
    "losses.yearly": ("Lost a year", "In the units of the demand times those of time."),
    "losses.shared": ("Stands in several places", "Its figures are those of all its places together."),
    "downtime.share": ("Share of the downtime", "Each moment is split equally among the subsystems that are down."),
    "lole": (LOLE, "The expected time in a year for which the demand is not met."),
    "eens": (EENS, "The expected demand that is not met in a year, in its units times time."),
    "year": ("Length of a year", ""),
    "fired": ("Times seen", ""),
    "exposure": ("Time at risk", ""),
    "precise": ("As precise as asked", ""),
    "doubts": ("Widened for events never seen", ""),
    "witnessed": ("Events replayed by SimPy", ""),
    "derivative": ("Derivative", "The change of the figure for a change of 1 in the parameter."),
    "elasticity": ("Elasticity", "The change of the figure in percent, for 1% more of the parameter."),
    "gain_no_failures": ("Gain if it never failed", ""),
    "gain_half_failures": ("Gain from half the failures", ""),
    "gain_half_repair_time": ("Gain from half the repair time", ""),
    "birnbaum": ("Birnbaum importance", "The plant's availability with it up, less that with it down."),
    "aic": ("AIC", "Akaike's information criterion. The law with the lowest fits best."),
    "r": ("R", ""),
    "r_squared": ("R²", ""),
    "adjusted_r_squared": ("Adjusted R²", ""),
    "anova": ("ANOVA", ""),
    "sil": ("SIL band", ""),
    "fits.estimate": ("Estimate", ""),
}
HEADINGS = {key: heading for key, (heading, _) in _TERMS.items()}
MEANINGS = {key: meaning for key, (_, meaning) in _TERMS.items()}
