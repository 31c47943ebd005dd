"""The paper, knowing no problem: its loop, metrics, step rules, stopping and records."""
