"""Getting runs done: in processes of this machine or on a cluster, and each only once."""
