"""A planner's questions, each answered by trying cases in rounds: the best settings, and the capacity."""
