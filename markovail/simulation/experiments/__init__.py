"""The ways of turning replications into estimates. Each experiment serves some of a run's rows."""
