"""The estimator: scores and quotes enquiries."""
