"""Stocks, fleets and quotas on a map, on plain arrays: see docs/methods/fleet-model.md."""
