"""The ways of turning replications into estimates. Each estimator serves some of a run's rows."""
