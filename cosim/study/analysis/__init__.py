"""What is made of the runs: pass or fail, statistics, margins and the worst case."""
