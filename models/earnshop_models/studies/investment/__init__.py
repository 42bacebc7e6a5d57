"""Investment in machines for the most net present value, after Bokhorst, Slomp and Suresh (2002)."""
