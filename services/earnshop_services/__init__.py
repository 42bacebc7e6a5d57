"""Gateway, estimator, learner, planner and console, which meet only in the store. Internal: use `earnshop`.

An event goes from the broker through the gateway into the journal. The planner handles it, and stores the book and the
answers in one write. The gateway publishes the answers from the outbox.
"""
