"""The convex relaxations that the roundings start from, solved by generating cuts and sites."""
