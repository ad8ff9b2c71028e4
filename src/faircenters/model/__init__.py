"""What a problem, a plan and their costs are. Nothing here reads or writes files."""
