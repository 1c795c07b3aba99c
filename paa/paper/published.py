"""Values printed in Jung, Foskey and Marron (2011). They are shown beside ours, never fitted to."""

# Table 1: per cent of 1,000 estimates above 2, by estimator and sample size, for each true μ/σ.
TRUE_RATIOS = (3, 2, 1, 0)
TABLE_1 = {
    ("mle", 50): (98.5, 55.2, 5.2, 6.8),
    ("robust", 50): (95.0, 50.5, 4.7, 1.4),
    ("mle", 1000): (100.0, 51.9, 0.0, 0.0),
    ("robust", 1000): (100.0, 50.5, 0.0, 0.0),
}

# Example 1, for the four data sets of Figure 2.
EXAMPLE_1_P = {"a": 0.51, "b": 0.11359, "c": 0.0, "d": 0.0008}
EXAMPLE_1_RATIO = {"a": 14.92, "b": 16.89, "c": 14.52, "d": 1.55}

# §3: the μ/σ above which the density has a mode away from the centre.
MODE_THRESHOLD = 2.0534

# §5.2: μ/σ over the 30 spheres of the authors' simulated prostates.
SIMULATED_RATIOS = {"minimum": 21.2, "median": 44.1, "maximum": 118}

# §5.3: each patient's scans, and the per cent of variance in the first component.
PATIENT_SCANS = {"3106": 17, "3107": 12, "3109": 18, "3112": 16, "3115": 15}
FIRST_COMPONENT = {"PGA": 40.53, "PAA": 40.89}
