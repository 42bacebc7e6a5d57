"""From an enquiry to its decision: intake, batching, selection and the answer."""
