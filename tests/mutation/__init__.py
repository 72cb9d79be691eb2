"""`make mutate`: put one small fault at a time into the code that judges a run, and see whether a test notices."""
