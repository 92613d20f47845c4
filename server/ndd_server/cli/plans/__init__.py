"""What a plan means to a planner, which every output shares."""
