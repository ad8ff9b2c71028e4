"""Proofs: that a plan is optimal, by branch and bound, or that no plan reaches every client."""
