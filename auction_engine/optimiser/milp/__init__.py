"""The reduced model as a MILP that HiGHS searches."""
